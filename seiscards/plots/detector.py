"""False alarms, success and effectiveness of the detector, after Galbraith's chapter 3."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from seiscards.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import SubFigure

# The columns of a program's CSV, by name.
Table = Mapping[str, Sequence[Any]]
_STYLES = {"square": "o-", "abs": "x--"}
_LABELLED_AVERAGES = 10


def draw_false_alarms(figure: "SubFigure", rates: Table) -> None:
    """Draw false alarms against level (Figure 3.2.2), a panel for each of up to six hesitations."""
    hesitations = _spread(rates["hesitation_s"], 6)
    rows = 1 + (len(hesitations) > 3)
    shape = rows, -(-len(hesitations) // rows)
    panels = list(figure.subplots(*shape, sharey=True, squeeze=False).flat)
    for axes, hesitation in zip(panels, hesitations, strict=False):
        _curves(axes, _where(rates, hesitation_s=hesitation), "level", "per_hour")
        axes.set(title=f"Hesitation {hesitation:g} s", xlabel="Alarm level")
        _mark_unseen(axes, rates)
    for axes in panels[len(hesitations) :]:
        axes.remove()
    _rate_scale(panels[0], rates)
    figure.supylabel("False alarms an hour", fontsize="medium")
    _legend(figure, panels[0])


def draw_failure_study(figure: "SubFigure", rates: Table, effectiveness: Table) -> None:
    """Draw effectiveness (Figure 3.3.4) and success at a few ratios (3.3.2), at one hesitation."""
    hesitation = rates["hesitation_s"][0]
    # A ratio at which every level succeeds shows nothing.
    telling = [snr for snr, share in zip(rates["snr"], rates["success"], strict=True) if share < 1]
    ratios = _spread(telling or rates["snr"], 3)
    grid = figure.add_gridspec(len(ratios), 2, width_ratios=(3, 2))
    main, chosen = figure.add_subplot(grid[:, 0]), _where(effectiveness, hesitation_s=hesitation)
    _curves(main, chosen, "snr", "per_hour")
    main.set_title(f"Effectiveness at 95% success, hesitation {hesitation:g} s")
    main.set(xlabel="Signal-to-noise ratio", ylabel="False alarms an hour")
    _rate_scale(main, chosen)
    _mark_unseen(main, chosen)
    for row, ratio in enumerate(ratios):
        axes = figure.add_subplot(grid[row, 1])
        _curves(axes, _where(rates, hesitation_s=hesitation, snr=ratio), "level", "success")
        axes.set(title=f"Ratio {ratio:g}", ylabel="Success", ylim=(-0.05, 1.05))
    axes.set_xlabel("Alarm level")
    _legend(figure, main)


def draw_detection(
    figure: "SubFigure",
    traces: tuple[Floats, Floats],
    rate: float,
    level: float,
    alarms: Sequence[float],
) -> None:
    """Draw a record above the level of its running average, and mark the times of its alarms."""
    record, average = panels = figure.subplots(2, sharex=True)
    for axes, values in zip(panels, traces, strict=True):
        axes.plot(np.arange(len(values)) / rate, values, linewidth=0.7)
        marks = axes.vlines(alarms, 0, 1, transform=axes.get_xaxis_transform(), color="C3")
        marks.set(linewidth=0.8, alpha=0.6, zorder=1, label="Alarm")
    average.axhline(level, color="0.2", linestyle="--", linewidth=1, label=f"Level {level:g}")
    record.set_ylabel("Amplitude")
    average.set(xlabel="Time (s)", ylabel="Level of the average", yscale="log")
    average.legend(loc="upper right")


def _spread(values: Sequence[float], most: int) -> list[float]:
    """At most so many of the distinct values, from the least to the greatest."""
    distinct = np.unique(values)
    places = np.unique(np.linspace(0, len(distinct) - 1, most).astype(int))
    return [float(value) for value in distinct[places]]


def _where(table: Table, **wanted: Any) -> dict[str, Any]:
    rows = np.all([np.asarray(table[name]) == value for name, value in wanted.items()], axis=0)
    return {name: np.asarray(column)[rows] for name, column in table.items()}


def _curves(axes: "Axes", table: Table, across: str, up: str) -> None:
    """A curve for each averaging time (by colour) and rectifier (by style)."""
    for rectifier in dict.fromkeys(table["rectifier"]):
        for number, average in enumerate(_spread(table["average_s"], _LABELLED_AVERAGES)):
            rows = _where(table, rectifier=rectifier, average_s=average)
            order = np.argsort(rows[across])
            style: dict[str, Any] = {"color": f"C{number}", "markersize": 3.5, "linewidth": 1.1}
            label = f"{average:g} s, {rectifier}"
            axes.plot(
                rows[across][order], rows[up][order], _STYLES[rectifier], label=label, **style
            )
    axes.grid(alpha=0.3)


def _rate_scale(axes: "Axes", table: Table) -> None:
    """A logarithmic scale that turns linear below one alarm in the run, so that zero shows."""
    least = 10 ** np.floor(-np.log10(max(table["hours"])))
    axes.set_yscale("symlog", linthresh=least, linscale=0.5)
    axes.set_ylim(-0.2 * least, 2 * max(*table["per_hour"], min(table["upper"])))


def _mark_unseen(axes: "Axes", table: Table) -> None:
    """Where a setting never sounded, mark the rate that the run was too short to rule out."""
    unseen = _where(table, alarms=0)["upper"]
    if len(unseen):
        style: dict[str, Any] = {"color": "0.4", "linestyle": ":", "linewidth": 1}
        axes.axhline(unseen[0], label="95% limit if none", **style)


def _legend(figure: "SubFigure", axes: "Axes") -> None:
    figure.legend(
        handles=list(axes.lines),
        loc="outside right center",
        title="Average, rectifier",
        fontsize="small",
    )
