"""Station and event terms with their limits, and the residuals of their fit."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from seiscards.arrays import Floats, Texts

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import FigureBase

NAMED_STATIONS, NAMED_EVENTS = 100, 45
SCATTERED_READINGS = 20_000


class TermPanel(NamedTuple):
    """Terms in magnitude units, and the half-widths of their 95% limits."""

    names: Texts
    terms: Floats
    limits: Floats


def draw_fit(
    figure: "FigureBase", stations: TermPanel, events: TermPanel, fitted: Floats, residuals: Floats
) -> None:
    """Draw station terms above, and event terms and residuals below."""
    grid = figure.add_gridspec(2, 2)
    _draw_terms(figure.add_subplot(grid[0, :]), stations, "Station", NAMED_STATIONS)
    _draw_terms(figure.add_subplot(grid[1, 0]), events, "Event", NAMED_EVENTS)
    axes = figure.add_subplot(grid[1, 1])
    axes.axhline(0, color="0.6", linewidth=0.8)
    if len(residuals) > SCATTERED_READINGS:
        cells = axes.hexbin(fitted, residuals, gridsize=60, bins="log", mincnt=1)
        figure.colorbar(cells, label="Readings")
    else:
        axes.plot(fitted, residuals, "o", markersize=3, alpha=0.6)
    axes.set(title="Residuals", xlabel="Fitted magnitude", ylabel="Reading less fit")


def _draw_terms(axes: "Axes", panel: TermPanel, noun: str, most_named: int) -> None:
    order = np.argsort(panel.terms, kind="stable")
    terms, limits, rank = panel.terms[order], panel.limits[order], np.arange(1, len(order) + 1)
    named = len(order) <= most_named
    axes.axhline(0, color="0.6", linewidth=0.8)
    axes.vlines(rank, terms - limits, terms + limits, color="0.45", linewidth=1 if named else 0.5)
    axes.plot(rank, terms, "o", markersize=4 if named else 1.5)
    axes.set(title=f"{noun} terms with 95% limits", ylabel="Term (magnitude units)")
    if named:
        axes.set_xticks(rank, panel.names[order], rotation=90, fontsize=7, parse_math=False)
    else:
        axes.set_xlabel(f"{noun}s, in order of term")
        axes.locator_params(axis="x", nbins=6)
