"""The tables that grow faster than the input: Tables 2, 3 and 5, and the normal equations."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from seiscards.arrays import Integers, Texts
from seiscards.cards.lines import Line
from seiscards.programs.lsmf.fit import Defects, Fit, normal_equations
from seiscards.programs.lsmf.job import MagnitudeJob
from seiscards.programs.lsmf.pages import ROWS_ON_A_PAGE, Breaks, Pages, Stub, spans, tidy, width

EVENTS_ACROSS, DIFFERENCES_ACROSS = 10, 5


class Cell(NamedTuple):
    """A matrix cell: its FORMAT and width, and its values' names, with # for the event."""

    format: str
    width: int
    names: str


def print_magnitudes(pages: Pages, job: MagnitudeJob) -> Breaks:
    """Print Table 2. A cell with no reading is zero and has no weight."""
    size = max(width(job.magnitudes, 6, 3), Stub(job.events, 2, 8).letters - 2)
    cell = Cell(f"F{size}.3,A2,I1", size + 3, "magnitude[#] mark weight[#]")
    digits = np.where(np.isin(job.weights, range(1, 10)), job.weights, np.nan)
    # Each part ends with what an empty cell prints.
    parts = np.append(job.magnitudes, 0), _marks(job, " *"), np.append(digits, np.nan)
    return _print_matrix(pages, "TABLE 2    MATRIX OF MAGNITUDES WITH WEIGHTS", job, cell, parts)


def print_residuals(pages: Pages, job: MagnitudeJob, fit: Fit) -> Breaks:
    """Print Table 3. A star marks a true residual."""
    size = max(width(fit.residuals, 8, 5), Stub(job.events, 2, 8).letters)
    cell = Cell(f"F{size}.5,A1", size + 1, "residual[#] mark")
    parts = np.append(tidy(fit.residuals), 0), _marks(job, "*")
    return _print_matrix(pages, "TABLE 3    MATRIX OF RESIDUALS OF MAGNITUDES", job, cell, parts)


def _marks(job: MagnitudeJob, mark: str) -> Texts:
    return np.append(np.full(len(job.magnitudes), mark), "")


def _print_matrix(
    pages: Pages, caption: str, job: MagnitudeJob, cell: Cell, parts: Sequence[NDArray[Any]]
) -> Breaks:
    stub = Stub(job.stations, 3, 6)
    for events, grid in _grids(job):
        names = " ".join(cell.names.replace("#", str(event + 1)) for event in events)
        yield from pages.table(
            caption,
            _headings("STATION", job, events, stub.width + cell.width, cell.width + 3),
            Line(f"({stub.format},{cell.format},9(3X,{cell.format}))", f"number station {names}"),
            stub.numbers,
            stub.names,
            *(part[readings] for readings in grid for part in parts),
        )


def print_differences(pages: Pages, job: MagnitudeJob, fit: Fit) -> Breaks:
    """Print Table 5: the lower triangle of each row's term less each column's."""
    stub = Stub(job.events, 2, 8)
    size = max(width([-np.ptp(fit.events.terms)], 10, 5) + 1, stub.letters - 9)
    for events in spans(len(job.events), DIFFERENCES_ACROSS):
        table = tidy([column for event in events for column in fit.differences(event)]).T
        limit = width(table[:, 1::2].ravel(), 7, 5)
        names = " ".join(f"difference[{at + 1}] difference_limit[{at + 1}]" for at in events)
        fields = [f"F{size}.5,5H +/- ,F{limit}.5"] * len(events)
        line = Line(f"({stub.format},{','.join(fields)})", f"number event {names}")
        cell = size + 5 + limit
        end = stub.width + max(size + 1, stub.letters + 1)
        headings = _headings("EVENT", job, events, end, cell)
        for rows in spans(len(job.events), ROWS_ON_A_PAGE, events.start):
            yield
            pages.start("TABLE 5    MATRIX OF DIFFERENCES OF MAGNITUDES", *headings)
            for row in rows:
                values = table[row, : 2 * (row - events.start + 1)].tolist()
                pages.printer.write(line, row + 1, stub.names[row], *values)


def print_normal_equations(pages: Pages, job: MagnitudeJob, defects: Defects) -> Breaks:
    """Print the two systems of the report's section 4, which the original program did not."""
    matrix, right = normal_equations(job, defects)
    stations = len(job.stations)
    singular = matrix[:-1, :-1].copy()
    matrix[:stations, :stations] += 1
    matrix[stations:-1, stations:-1] += 1
    owners: list[dict[str, Any]] = [{"station": name} for name in job.stations.names.tolist()]
    owners += [{"event": name} for name in job.events.names.tolist()] + [{}]
    labels = [*job.stations.names.tolist(), *job.events.names.tolist(), "MBAR"]
    size = max(width(np.append(matrix, right), 10, 3), *map(len, labels)) + 1
    for caption, name, table in (
        ("NORMAL EQUATIONS", "normal", np.column_stack([matrix, right])),
        ("SINGULAR MATRIX, WITHOUT THE MEAN AND ZERO SUMS", "unconstrained", singular),
    ):
        for columns in spans(table.shape[1], EVENTS_ACROSS):
            heads = "".join([*labels, "RIGHT SIDE"][at].rjust(size) for at in columns)
            for rows in spans(len(table), ROWS_ON_A_PAGE):
                yield
                pages.start(caption, " " * size + heads)
                for row in rows:
                    names = " ".join(
                        f"{name}_matrix[{row + 1}][{at + 1}]"
                        if at < len(table)
                        else f"{name}_rhs[{row + 1}]"
                        for at in columns
                    )
                    line = Line(f"(1X,A{size},10F{size}.3)", f"unknown {names}")
                    pages.printer.write(line, labels[row], *table[row, columns], **owners[row])


def _grids(job: MagnitudeJob) -> Iterator[tuple[range, Integers]]:
    """Yield sets of events, and the last reading of each by each station; -1 is none."""
    readings = job.pairs()[0]
    event = job.events.index[readings]
    for events in spans(len(job.events), EVENTS_ACROSS):
        chosen = readings[slice(*np.searchsorted(event, [events.start, events.stop]))]
        grid = np.full((len(events), len(job.stations)), -1)
        grid[job.events.index[chosen] - events.start, job.stations.index[chosen]] = chosen
        yield events, grid


def _headings(stub: str, job: MagnitudeJob, events: range, end: int, step: int) -> Sequence[str]:
    """Return the events' numbers and codes, in columns `step` apart; the first ends at `end`."""
    numbers = [f"EVENT{event + 1:3}" for event in events]
    codes = [name.ljust(8) for name in job.events.names[events].tolist()]
    return [
        start + first.rjust(end - len(start)) + "".join(text.rjust(step) for text in rest)
        for start, (first, *rest) in ((f" {stub}", numbers), ("", codes))
    ]
