"""A comparison as a table to read."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from seiscards.cards.errors import printable
from seiscards.workflows.compare.findings import Finding

if TYPE_CHECKING:
    from seiscards.workflows.compare.report import Comparison

MOST_ROWS = 200
WIDEST_CELL = 44
NOTHING_COMPARED = "No number of the printout could be matched with the run."


def table_lines(comparison: "Comparison") -> Iterator[str]:
    """Yield a section for each kind of finding, then the verdict."""
    jobs = comparison.jobs
    yield printable(f"{comparison.checked_program.upper()} against {comparison.printout}")
    varying = [found for job in jobs for found in job.varying]
    accepted = [found for job in jobs for found in job.accepted]
    # A date heads every page, and the first few make the point.
    dates = [found for found in varying if found.computed is None]
    shown = [found for found in varying if found.computed is not None] + dates[:2]
    for title, findings, total in (
        ("Dates, run times and iteration counts, which do not fail", shown, len(varying)),
        ("Accepted errata", accepted, 0),
        ("Numbers that could not be matched", comparison.unmatched, 0),
        ("Differences", comparison.differences, 0),
    ):
        if findings:
            yield from ("", title)
            yield from _section(findings, total or len(findings))
    yield ""
    yield from map(printable, [*comparison.failures()[:MOST_ROWS], *comparison.notes])
    if not comparison.compared:
        yield NOTHING_COMPARED
    yield comparison.summary


def owner(found: Finding) -> str:
    """Return the quantity, and whose it is."""
    whose = " ".join(filter(None, (found.event, found.station)))
    return f"{found.quantity} ({whose})" if found.quantity and whose else found.quantity or whose


def remark(found: Finding) -> str:
    if found.kind in ("extra", "missing"):
        return f"{found.count} not in the {'run' if found.kind == 'extra' else 'printout'}"
    if found.misread:
        return f"misread? {found.misread}"
    return f"tolerance {found.tolerance:.3g}" if found.fails and found.tolerance else ""


def _section(findings: Sequence[Finding], total: int) -> Iterator[str]:
    rows: list[tuple[str, ...]] = [("line", "job", "quantity", "printed", "computed", "")]
    for found in sorted(findings, key=lambda found: found.line)[:MOST_ROWS]:
        texts = map(_cell, (owner(found), found.printed, found.listed))
        rows.append((str(found.line), str(found.job or ""), *texts, remark(found)))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = zip(row, ">><<<<", widths, strict=True)
        yield "  " + "  ".join(f"{cell:{side}{width}}" for cell, side, width in cells)
    if total >= len(rows):
        yield f"  and {total - len(rows) + 1} more: --format json has them all"


def _cell(text: str) -> str:
    return printable(text if len(text) <= WIDEST_CELL else text[: WIDEST_CELL - 3] + "...")
