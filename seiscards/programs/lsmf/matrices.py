"""The tables that grow faster than the input: Tables 2, 3 and 5, and the normal equations."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from seiscards.arrays import Floats, Integers
from seiscards.cards.lines import Line
from seiscards.programs.lsmf.fit import Defects, Fit, normal_equations
from seiscards.programs.lsmf.job import MagnitudeJob
from seiscards.programs.lsmf.pages import ROWS_ON_A_PAGE, Breaks, Pages, Stub, spans, tidy, width

EVENTS_ACROSS, DIFFERENCES_ACROSS = 10, 5


def print_magnitudes(pages: Pages, job: MagnitudeJob) -> Breaks:
    """Print Table 2. A cell with no reading is zero and has no weight."""
    stub, size = Stub(job.stations, 3, 6), width(job.magnitudes, 6, 3)
    cell = max(size + 3, Stub(job.events, 2, 8).letters + 1)
    digits = np.where(np.isin(job.weights, range(1, 10)), job.weights, np.nan)
    for events, grid in _grids(job):
        read = grid >= 0
        values = _cells(job.magnitudes, grid, 0.0)
        cells = zip(values, np.where(read, " *", ""), _cells(digits, grid, np.nan), strict=True)
        field = f"F{cell - 3}.3,A2,I1"
        names = " ".join(f"magnitude[{event + 1}] mark weight[{event + 1}]" for event in events)
        yield from pages.table(
            "TABLE 2    MATRIX OF MAGNITUDES WITH WEIGHTS",
            _headings("STATION", job, events, stub.width + cell, cell + 3),
            Line(f"({stub.format},{field},9(3X,{field}))", f"number station {names}"),
            stub.numbers,
            stub.names,
            *(column for parts in cells for column in parts),
        )


def print_residuals(pages: Pages, job: MagnitudeJob, fit: Fit) -> Breaks:
    """Print Table 3. A star marks a true residual."""
    residuals = tidy(fit.residuals)
    stub = Stub(job.stations, 3, 6)
    cell = max(width(residuals, 8, 5), Stub(job.events, 2, 8).letters) + 1
    for events, grid in _grids(job):
        cells = zip(_cells(residuals, grid, 0.0), np.where(grid >= 0, "*", ""), strict=True)
        field = f"F{cell - 1}.5,A1"
        names = " ".join(f"residual[{event + 1}] mark" for event in events)
        yield from pages.table(
            "TABLE 3    MATRIX OF RESIDUALS OF MAGNITUDES",
            _headings("STATION", job, events, stub.width + cell, cell + 3),
            Line(f"({stub.format},{field},9(3X,{field}))", f"number station {names}"),
            stub.numbers,
            stub.names,
            *(column for parts in cells for column in parts),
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


def _cells(values: Floats, grid: Integers, missing: float) -> Floats:
    cells = np.full(grid.shape, missing)
    cells[grid >= 0] = values[grid[grid >= 0]]
    return cells


def _headings(stub: str, job: MagnitudeJob, events: range, end: int, step: int) -> Sequence[str]:
    """Return the events' numbers and codes, in columns `step` apart; the first ends at `end`."""
    numbers = [f"EVENT{event + 1:3}" for event in events]
    codes = [name.ljust(8) for name in job.events.names[events].tolist()]
    return [
        start + first.rjust(end - len(start)) + "".join(text.rjust(step) for text in rest)
        for start, (first, *rest) in ((f" {stub}", numbers), ("", codes))
    ]
