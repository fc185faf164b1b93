"""DISPLAY's results as a listing, JSON, CSV and a plot."""

from collections.abc import Iterable, Iterator
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np

from seiscards.cards.printer import Printer
from seiscards.exchange.report import Report, job_keys
from seiscards.exchange.serialise import Columns, rows_of
from seiscards.families.lasa.cards import ANOMALIES
from seiscards.programs.display.deck import Controls
from seiscards.programs.display.listing import print_listing
from seiscards.programs.display.run import Averages
from seiscards.programs.display.selection import Selection

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class DisplayReport(Report[Averages]):
    """One job. `wants_plot` is the deck's plot switch."""

    program = "display"

    def __init__(
        self,
        controls: Controls,
        selection: Selection,
        averages: Averages,
        warnings: Iterable[str],
        corrected: bool,
    ) -> None:
        super().__init__([averages], warnings, corrected)
        self.wants_plot = controls.wants_plot
        self._controls, self._selection = controls, selection

    def print_listing(self, printer: Printer) -> None:
        print_listing(printer, self._controls, self._selection, self.jobs[0])

    def json_jobs(self) -> Iterator[dict[str, Any]]:
        job = self.jobs[0]
        yield {
            **job_keys(job),
            "anomaly": ANOMALIES[self._controls.anomaly - 1],
            "statistic": job.statistic,
            "events_processed": job.events,
            "events_deleted": len(self._selection.deleted),
            "cells": rows_of(_cells(job)),
            "blunders": job.blunders and asdict(job.blunders),
        }

    def csv_tables(self) -> Iterator[Columns]:
        yield _cells(self.jobs[0])

    def draw(self, figure: "Figure") -> None:
        from seiscards.plots.cells import draw_cells

        job, times = self.jobs[0], self._controls.of_times
        figure.suptitle(f"Anomaly: {job.title}. Events: {job.events}")
        draw_cells(figure, self._controls.grid, job.names, job.means, ratios=not times)


def _cells(job: Averages) -> Columns:
    """Return the cells that have a count."""
    filled = np.nonzero(job.counts)
    stations, rows, columns = filled
    cells = {
        "subarray": job.subarrays[stations],
        "name": np.array(job.names)[stations],
        "distance_km": job.distances_km[columns],
        "azimuth": job.azimuths[rows],
        "mean": job.means[filled],
        "deviation": job.deviations[filled],
        "count": job.counts[filled],
    }
    if job.blunders is None:
        return cells
    suspects = {(s.subarray, s.distance_km, s.azimuth, s.count) for s in job.blunders.suspects}
    keys = (cells[name].tolist() for name in ("subarray", "distance_km", "azimuth", "count"))
    return {**cells, "suspect": [key in suspects for key in zip(*keys, strict=True)]}
