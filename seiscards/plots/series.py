"""Spectra, wavelets, predictability, histograms and traces, after Galbraith's chapters 1 and 2."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from seiscards.arrays import Floats, Integers
from seiscards.plots.text import keep_literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import SubFigure

_LABELLED_CURVES = 12


def draw_wavelet(
    figure: "SubFigure",
    spectrum: Floats,
    wavelets: tuple[Floats, Floats],
    reduction: Floats,
    rate: float | None,
) -> None:
    """Draw a spectrum, its wavelet and inverse (Figure 1.4.1) and their predictability (2.2.1)."""
    (power, left), (prediction, right) = figure.subplots(2, 2)
    frequencies = np.linspace(0, (rate or 1) / 2, len(spectrum))
    power.semilogy(frequencies, np.where(spectrum > 0, spectrum, np.nan), linewidth=1)
    unit = "Hz" if rate else "cycles per sample"
    power.set(title="Spectrum", xlabel=f"Frequency ({unit})", ylabel="Power")
    titles = ("Minimum-phase wavelet", "Inverse wavelet")
    for axes, terms, title in zip((left, right), wavelets, titles, strict=True):
        axes.axhline(0, color="0.7", linewidth=0.8)
        axes.plot(np.arange(len(terms)) / (rate or 1), terms, _style(terms), linewidth=1)
        axes.set(title=title, xlabel="Time (s)" if rate else "Time (samples)")
    draw_reduction(prediction, reduction, rate)


def draw_reduction(axes: "Axes", reduction: Floats, rate: float | None) -> None:
    """Draw percent reduction against prediction distance (Figure 2.1.2)."""
    axes.plot(np.arange(1, len(reduction) + 1) / (rate or 1), reduction, _style(reduction))
    distance = f"Prediction distance ({'s' if rate else 'samples'})"
    axes.set(title="Predictability", xlabel=distance, ylabel="Percent reduction", ylim=(-2, 102))
    axes.set_xlim(left=0)
    axes.grid(alpha=0.3)


def draw_spectra(
    figure: "SubFigure",
    frequencies: Floats,
    autos: Sequence[tuple[str, Floats, Floats]],
    crosses: Sequence[tuple[str, Floats, Floats, Floats]],
) -> None:
    """Draw named spectra with their deviations (Figure 1.3.5), and cross spectra (1.5.1).

    A cross spectrum is its name, power, phase and coherency.
    """
    panels = list(figure.subplots(*(2, 2) if crosses else (1, 1), sharex=True, squeeze=False).flat)
    for _, power, deviation in autos:
        [curve] = panels[0].plot(frequencies, power, drawstyle="steps-mid", linewidth=1)
        low, high, colour = power - deviation, power + deviation, curve.get_color()
        panels[0].fill_between(frequencies, low, high, step="mid", color=colour, alpha=0.25, lw=0)
    panels[0].set(
        title="Power, and its standard deviation", ylabel="Power per radian", yscale="log"
    )
    _legend(panels[0], [auto[0] for auto in autos])
    if crosses:
        for _, power, phase, coherency in crosses:
            panels[1].semilogy(frequencies, power, linewidth=1)
            panels[2].plot(frequencies, coherency, linewidth=1)
            panels[3].plot(frequencies, phase, ".", markersize=2.5)
        panels[1].set(title="Cross power")
        panels[2].set(title="Coherency", ylim=(0, 1.02))
        panels[3].set(title="Phase", ylabel="Radians", ylim=(-3.3, 3.3))
        _legend(panels[1], [cross[0] for cross in crosses])
    for axes in panels[-2:]:
        axes.set_xlabel("Frequency (Hz)")


def draw_distribution(
    figure: "SubFigure", edges: Floats, counts: Integers, fits: Sequence[Floats]
) -> None:
    """Draw a histogram, and again under each of its five Edgeworth fits (Figure 1.4.6)."""
    panels = list(figure.subplots(2, 3, sharex=True, sharey=True).flat)
    for axes in panels:
        axes.stairs(counts, edges, fill=True, color="0.75")
    panels[0].set_title("Histogram")
    for highest, (axes, fit) in enumerate(zip(panels[1:], fits, strict=True), 2):
        axes.plot((edges[1:] + edges[:-1]) / 2, fit)
        axes.set_title("Normal" if highest == 2 else f"Edgeworth, to moment {highest}")
    figure.supxlabel("Amplitude")
    figure.supylabel("Count")


def draw_traces(figure: "SubFigure", traces: Sequence[tuple[str, Floats, float]]) -> None:
    """Draw named traces, each with its rate, one above another at one scale (Figure 1.4.16)."""
    panels = figure.subplots(len(traces), sharex=True, sharey=True, squeeze=False)[:, 0]
    for axes, (name, values, rate) in zip(panels, traces, strict=True):
        axes.plot(np.arange(len(values)) / rate, values, linewidth=0.8)
        axes.set_ylabel(name)
    panels[-1].set_xlabel("Time (s)")


def _style(values: Floats) -> str:
    return ".-" if len(values) <= 60 else "-"


def _legend(axes: "Axes", names: Sequence[str]) -> None:
    if len(names) <= _LABELLED_CURVES:
        keep_literal(axes.legend(axes.lines, names, fontsize="small", loc="upper right"))
