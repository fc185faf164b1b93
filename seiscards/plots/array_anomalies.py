"""Every event's anomalies, subarray by subarray."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from seiscards.arrays import Floats, Integers

if TYPE_CHECKING:
    from matplotlib.figure import Figure

RASTER_ABOVE = 5000


def draw_anomalies(
    figure: "Figure",
    names: Sequence[str],
    subarrays: Integers,
    times: Floats,
    ratios: tuple[Floats, Floats],
) -> None:
    """Draw time anomalies (s) above the zero-to-peak and peak-to-peak amplitude ratios."""
    upper, lower = figure.subplots(2, sharex=True)
    many = len(times) > RASTER_ABOVE
    style = {"markersize": 2 if many else 5, "alpha": 0.6, "rasterized": many}
    upper.axhline(0, color="0.5", linewidth=0.8)
    upper.plot(subarrays, times, "o", color="0.2", **style)
    upper.set_ylabel("Time anomaly (s)")
    lower.axhline(1, color="0.5", linewidth=0.8)
    lower.plot(subarrays - 0.12, ratios[0], "o", label="zero to peak", **style)
    lower.plot(subarrays + 0.12, ratios[1], "s", label="peak to peak", **style)
    lower.set_yscale("log", base=2)
    lower.yaxis.set_major_formatter("{x:g}")
    lower.set_ylabel("Amplitude / geometric mean")
    lower.set_xticks(range(len(names)), names, parse_math=False, rotation=90 * (len(names) > 30))
    lower.set_xlabel("Subarray")
    lower.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False)
    for axes in (upper, lower):
        axes.grid(axis="x", color="0.92")
