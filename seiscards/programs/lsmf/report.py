"""LSMF's results as a listing, JSON, CSV and a plot."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import TYPE_CHECKING, Any

import numpy as np

from seiscards.cards.printer import Printer
from seiscards.exchange.report import CORRECTED_NOTE, Report, job_keys
from seiscards.exchange.serialise import Columns, labelled, rows_of
from seiscards.programs.lsmf.fit import MENDED, ORIGINAL, Estimates, Fit
from seiscards.programs.lsmf.job import MagnitudeJob, Roster
from seiscards.programs.lsmf.listing import MAX_DIFFERENCE_EVENTS, Contents, print_job
from seiscards.programs.lsmf.pages import Breaks
from seiscards.programs.lsmf.run import MagnitudeResult

if TYPE_CHECKING:
    from matplotlib.figure import Figure

RECORDS_HELD = 10_000
PLOTTED_JOBS = 4
SUMMARY = ("mean", "mean_limit", "sum_of_squares", "degrees_of_freedom", "student_t")


class MagnitudeReport(Report[MagnitudeResult]):
    """The results of `lsmf`."""

    program = "lsmf"

    def __init__(
        self,
        jobs: Sequence[MagnitudeResult],
        warnings: Iterable[str],
        corrected: bool,
        contents: Contents,
    ) -> None:
        super().__init__(jobs, warnings, corrected)
        self._contents = contents

    def print_listing(self, printer: Printer) -> None:
        for _ in self._print(printer):
            pass

    def listing_pieces(self, date: date | None, carriage_control: bool) -> Iterator[str]:
        printer, sent = Printer(date), 0
        if self.corrected:
            printer.text(CORRECTED_NOTE)
        for _ in self._print(printer):
            if len(printer.records) > RECORDS_HELD:
                yield printer.render(carriage_control)[sent:]
                # A stand-in for what has gone keeps the next page from being rendered as the first.
                printer.records[:] = [" ..."]
                sent = len(printer.render(carriage_control))
        yield printer.render(carriage_control)[sent:]

    def _print(self, printer: Printer) -> Breaks:
        defects = MENDED if self.corrected else ORIGINAL
        for printer.job, result in enumerate(self.jobs, 1):
            yield from print_job(printer, result, defects, self._contents)

    def json_jobs(self) -> Iterator[dict[str, Any]]:
        for result in self.jobs:
            job, fit = result.job, result.fit
            differences = None
            if fit and len(job.events) <= MAX_DIFFERENCE_EVENTS:
                differences = [row for table in _differences(job, fit) for row in rows_of(table)]
            yield {
                **job_keys(result),
                **{key: getattr(fit, key) if fit else None for key in SUMMARY},
                "stations": rows_of(_terms(job.stations, fit.stations if fit else None)),
                "events": rows_of(_terms(job.events, fit.events if fit else None)),
                "readings": rows_of(_readings(job, fit)),
                "differences": differences,
                "warnings": result.warnings,
                "groups": [
                    {"stations": group.stations.names, "events": group.events.names}
                    for group in result.groups
                ],
            }

    def csv_tables(self) -> Iterator[Columns]:
        for number, result in enumerate(self.jobs, 1):
            job, fit = result.job, result.fit
            mean = {
                "name": [""],
                "term": [fit and fit.mean],
                "limit": [fit and fit.mean_limit],
                "variance": [fit and fit.mean_variance],
                "count": [len(job.magnitudes)],
            }
            for kind, table in (
                ("station", _terms(job.stations, fit.stations if fit else None)),
                ("event", _terms(job.events, fit.events if fit else None)),
                ("mean", mean),
            ):
                yield labelled(table, job=number, title=job.title, kind=kind)

    def residual_tables(self) -> Iterator[Columns]:
        """Yield every reading with its residual."""
        for number, result in enumerate(self.jobs, 1):
            yield labelled(_readings(result.job, result.fit), job=number)

    def difference_tables(self) -> Iterator[Columns]:
        """Yield the difference between every two event terms, with its limit."""
        yield dict.fromkeys(("job", "event", "less", "difference", "limit"), ())
        for number, result in enumerate(self.jobs, 1):
            if result.fit:
                for table in _differences(result.job, result.fit):
                    yield labelled(table, job=number)

    def draw(self, figure: "Figure") -> None:
        from seiscards.plots.terms import TermPanel, draw_fit
        from seiscards.plots.text import draw_note

        solved = [(result.job, result.fit) for result in self.jobs if result.fit]
        if not solved:
            draw_note(figure, "No job was solved")
            return
        shown = solved[:PLOTTED_JOBS]
        figure.set_size_inches(11, 7 * len(shown))
        if len(shown) < len(solved):
            figure.suptitle(f"The first {len(shown)} of {len(solved)} solved jobs")
        for part, (job, fit) in zip(
            figure.subfigures(len(shown), squeeze=False).flat, shown, strict=True
        ):
            stations = TermPanel(job.stations.names, fit.stations.terms, fit.stations.limits)
            events = TermPanel(job.events.names, fit.events.terms, fit.events.limits)
            part.suptitle(job.title, parse_math=False)
            draw_fit(part, stations, events, job.magnitudes - fit.residuals, fit.residuals)


def _terms(roster: Roster, estimates: Estimates | None) -> Columns:
    terms, variances, limits = estimates or [[None] * len(roster)] * 3
    columns = {"term": terms, "limit": limits, "variance": variances}
    return {"name": roster.names, **columns, "count": roster.counts}


def _readings(job: MagnitudeJob, fit: Fit | None) -> Columns:
    # Rows then share each code's one string.
    stations, events = (
        side.names.astype(object)[side.index] for side in (job.stations, job.events)
    )
    return {
        "station": stations,
        "event": events,
        "magnitude": job.magnitudes,
        "weight": job.weights,
        "residual": fit.residuals if fit else [None] * len(job.magnitudes),
    }


def _differences(job: MagnitudeJob, fit: Fit) -> Iterator[Columns]:
    names = job.events.names
    for event in range(len(names) - 1):
        later = slice(event + 1, None)
        differences, limits = fit.differences(event)
        yield {
            "event": names[later],
            "less": np.full(len(names[later]), names[event]),
            "difference": differences[later],
            "limit": limits[later],
        }
