"""LSMF's listing: the title page, and Tables 1.1 to 6 in order."""

import textwrap
from dataclasses import dataclass

import numpy as np

from seiscards.cards.lines import Line
from seiscards.cards.printer import Printer
from seiscards.programs.lsmf import matrices
from seiscards.programs.lsmf.fit import Defects, Estimates, Fit
from seiscards.programs.lsmf.job import MagnitudeJob
from seiscards.programs.lsmf.pages import (
    DATE,
    ROWS_ON_A_PAGE,
    Breaks,
    Pages,
    Stub,
    spans,
    tidy,
    width,
)
from seiscards.programs.lsmf.run import MagnitudeResult

MAX_MATRIX_CELLS = 50_000
MAX_DIFFERENCE_EVENTS = 200
MAX_PRINTED_UNKNOWNS = 261
TEXT_WIDTH = 118
STATION_HEADING = "CODE STATION             REGION          LATITUDE     LONGITUDE     CORRECTIONS"
EVENT_HEADING = "     CODE         EVENT DATA AND COMMENTS"


@dataclass(frozen=True)
class Contents:
    """The pages that are printed only on request."""

    all_tables: bool = False
    normal_equations: bool = False


def print_job(
    printer: Printer, result: MagnitudeResult, defects: Defects, contents: Contents
) -> Breaks:
    job, fit = result.job, result.fit
    pages = Pages(printer, job.title)
    yield
    _print_title(pages, job)
    yield from _print_rosters(pages, job)
    if contents.all_tables or len(job.stations) * len(job.events) <= MAX_MATRIX_CELLS:
        yield from matrices.print_magnitudes(pages, job)
        if fit:
            yield from matrices.print_residuals(pages, job, fit)
    else:
        yield from _print_readings(pages, job, fit)
    if fit is None:
        _print_failure(pages, result)
        return
    yield from _print_terms(pages, job, fit)
    if contents.all_tables or len(job.events) <= MAX_DIFFERENCE_EVENTS:
        yield from matrices.print_differences(pages, job, fit)
    else:
        pages.start("TABLE 5    MATRIX OF DIFFERENCES OF MAGNITUDES", "")
        printer.text(f"NOT PRINTED FOR MORE THAN {MAX_DIFFERENCE_EVENTS} EVENTS. USE --all-tables")
    _print_variables(pages, job, fit, printer.elapsed(result.seconds))
    if contents.normal_equations:
        if len(job.stations) + len(job.events) < MAX_PRINTED_UNKNOWNS:
            yield from matrices.print_normal_equations(pages, job, defects)
        else:
            pages.start("NORMAL EQUATIONS", "")
            printer.text(f"NOT PRINTED FOR MORE THAN {MAX_PRINTED_UNKNOWNS} UNKNOWNS")


def _print_title(pages: Pages, job: MagnitudeJob) -> None:
    pages.printer.text("", "1")
    pages.printer.write(DATE, pages.date)
    pages.skip(3)
    pages.printer.text(" " * 24 + job.title)
    pages.skip(4)
    for comment in job.comments:
        pages.printer.text(comment.removeprefix(" "))


def _print_rosters(pages: Pages, job: MagnitudeJob) -> Breaks:
    for caption, heading, roster, indent, letters in (
        ("TABLE 1.1  STATIONS", STATION_HEADING, job.stations, "", 5),
        ("TABLE 1.2  EVENTS", EVENT_HEADING, job.events, " " * 5, 8),
    ):
        for rows in spans(len(roster), ROWS_ON_A_PAGE):
            yield
            pages.start(caption, heading, "")
            for row in rows:
                pages.printer.text(f"{indent}{roster.names[row]:<{letters}}{roster.remarks[row]}")


def _print_readings(pages: Pages, job: MagnitudeJob, fit: Fit | None) -> Breaks:
    """Print what Tables 2 and 3 hold as a list, which has no empty cells."""
    residuals = tidy(fit.residuals) if fit else np.full(len(job.magnitudes), np.nan)
    station, event = Stub(job.stations, 3, 7).letters + 2, Stub(job.events, 2, 8).letters
    size = width(np.concatenate([job.magnitudes, job.weights, residuals]), 10, 5) + 2
    note = f"A LIST, AS THE MATRICES HAVE MORE THAN {MAX_MATRIX_CELLS} CELLS. USE --all-tables"
    heads = "".join(head.rjust(size) for head in ("MAGNITUDE", "WEIGHT", "RESIDUAL"))
    yield from pages.table(
        "TABLES 2 AND 3    MAGNITUDES, WEIGHTS AND RESIDUALS",
        [note, "", f"{'STATION':<{station}}{'EVENT':<{event}}{heads}"],
        Line(
            f"(1X,A{station},A{event},2F{size}.3,F{size}.5)",
            "station event magnitude weight residual",
        ),
        job.stations.labels,
        job.events.labels,
        job.magnitudes,
        job.weights,
        residuals,
    )


def _print_failure(pages: Pages, result: MagnitudeResult) -> None:
    job, printer = result.job, pages.printer
    unread = np.flatnonzero(np.append(job.stations.counts, job.events.counts) == 0) + 1
    if job.stop_line:
        printer.text("** ONLY INPUT PRINT REQUESTED", "1")
    elif len(unread):
        digits = max(4, len(str(unread[0])) + 1)
        line = Line(f"(20H1** DIAGONAL ELEMENT,I{digits},6H  ZERO)", "zero_diagonal")
        printer.write(line, unread[0])
    else:
        reason = "the network is disconnected" if result.groups else result.reason
        printer.text(f"** {reason.upper()}", "1")
    for number, group in enumerate(result.groups if len(result.groups) > 1 else (), 1):
        printer.text(f"GROUP {number}", "0")
        for label, roster in (("  STATIONS  ", group.stations), ("  EVENTS    ", group.events)):
            for text in textwrap.wrap(" ".join(roster.names), TEXT_WIDTH - len(label)):
                printer.text(label + text)
    pages.skip(2)
    printer.text("NO SOLUTION")


def _print_terms(pages: Pages, job: MagnitudeJob, fit: Fit) -> Breaks:
    stub, terms = Stub(job.stations, 3, 5), tidy(fit.stations.terms)
    stars = np.where(np.arange(len(terms)) == np.abs(terms).argmin(), " ***", "")
    yield from pages.table(
        "TABLE 4.1  STATION CORRECTIONS",
        *_term_layout("station", "ROW", stub, 6, fit.stations),
        *(stub.numbers, stub.names, terms, stars, job.stations.counts),
        *(fit.stations.limits, fit.stations.variances),
    )
    stub = Stub(job.events, 2, 8)
    yield from pages.table(
        "TABLE 4.2  BEST ESTIMATE OF MAGNITUDES",
        *_term_layout("event", "COL.", stub, 4, fit.events),
        *(stub.numbers, stub.names, tidy(fit.events.terms), [""] * len(job.events)),
        *(job.events.counts, fit.events.limits, fit.events.variances),
    )


def _term_layout(
    owner: str, along: str, stub: Stub, gap: int, estimates: Estimates
) -> tuple[list[str], Line]:
    term, limit = gap + width(estimates.terms, 6, 3), width(estimates.limits, 8, 5)
    variance = 6 + width(estimates.variances, 8, 6)
    left = stub.width + term - 7
    headings = [
        f"{' ' + owner.upper():<{left}}COMPUTED     NUMBER{'95 PERCENT':>{limit + 8}}"
        f"{'VARIANCE':>{variance}}",
        f"{'':<{left}}  VALUE      {'IN ' + along:<7}{'CONFIDENCE LIMITS':>{limit + 11}}",
    ]
    fields = f"F{term}.3,A4,I7,6X,3H+/-,F{limit}.5,F{variance}.6"
    return headings, Line(
        f"({stub.format},{fields})", f"number {owner} term smallest count limit variance"
    )


def _print_variables(pages: Pages, job: MagnitudeJob, fit: Fit, seconds: float) -> None:
    def item(label: str, fields: str, names: str, *values: float) -> None:
        text = f"{label} = ".rjust(33)
        pages.printer.write(Line(f"(33H{text},{fields})", names), *values)

    count = f"I{max(6, len(str(len(job.magnitudes) + 2)))}"
    # Weighted residuals sum to nothing but rounding noise, unless a pair is repeated.
    noise = "?" * (abs(fit.sum_of_residuals) < 1e-6)
    squares = f"F{width([fit.sum_of_squares], 10, 6)}.6"
    mean = f"F{width([fit.mean], 7, 3)}.3,5H +/- ,F{width([fit.mean_limit], 7, 5)}.5"
    pages.start("TABLE 6    VARIABLES USED DURING COMPUTATION")
    pages.skip(4)
    item("NUMBER OF READINGS", f"{count}/", "readings", len(job.magnitudes))
    item("NUMBER OF UNKNOWNS", f"{count}///", "unknowns", len(job.stations) + len(job.events) + 1)
    item("SUM OF SQUARES OF RESIDUALS", f"{squares}/", "sum_of_squares", fit.sum_of_squares)
    item("SUM OF RESIDUALS", "E10.4///", f"sum_of_residuals{noise}", fit.sum_of_residuals)
    item("STUDENTS T", "F6.2/", "student_t", fit.student_t)
    item(
        "NUMBER OF DEGREES OF FREEDOM", f"{count}///", "degrees_of_freedom", fit.degrees_of_freedom
    )
    item("MEAN STATION-EVENT EFFECT", mean, "mean mean_limit", fit.mean, fit.mean_limit)
    pages.skip(9)
    item("TIME TAKEN TO SOLVE MATRIX", "F7.3,8H SECONDS", "seconds?", seconds)
