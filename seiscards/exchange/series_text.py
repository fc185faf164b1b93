"""Series in text: one value a line, or columns with any names or none, and perhaps their times."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from seiscards.arrays import Floats, Integers
from seiscards.cards.errors import InputError
from seiscards.cards.text import Text
from seiscards.exchange.csv_table import Column, CsvTable, read_rows
from seiscards.exchange.csv_table.header import Header
from seiscards.exchange.series import MAX_CHANNELS, Channel, Segment
from seiscards.exchange.series_header import SECONDS_TITLES, doubtful_heading, find_table, title_key

_COUNTER_TITLES = ("", "index", "unnamed0", "job", "term")


def read_columns(text: Text) -> list[Channel]:
    """A channel for each column of numbers. A column of times gives the rate, and shows gaps."""
    header, shape = find_table(text)
    keys = [title_key(title) for title in header.titles]
    clocks = [at for at, kind in enumerate(shape) if kind == "time"]
    clocks += [at for at, key in enumerate(keys) if key in SECONDS_TITLES and shape[at] == "number"]
    places = [at for at, kind in enumerate(shape) if kind == "number" and at not in clocks]
    places = [at for at in places if keys[at] not in _COUNTER_TITLES] or places
    if not 1 <= len(places) <= MAX_CHANNELS:
        message = f"expected 1 to {MAX_CHANNELS} columns of samples, found {len(places)}"
        raise InputError(message, text.name, header.line + 1)
    dated = bool(clocks) and shape[clocks[0]] == "time"
    header.places.update({str(at): at for at in places}, **({"time": clocks[0]} if clocks else {}))
    table = _read_table(text, header, dated)
    lines = table.lines.astype(np.int64)
    spans = list(_spans(table)) if clocks else [(slice(None), None, 0.0)]
    skipped = [] if clocks else _skipped_lines(text.name, lines)
    warnings = (*doubtful_heading(header), *table.warnings, *skipped)
    return [
        Channel(
            text.name,
            header.titles[at] if header.titles != ["column 1"] else "",
            tuple(
                Segment(table.numbers(str(at))[rows], rate, start, lines[rows])
                for rows, rate, start in spans
            ),
            dated,
            warnings,
        )
        for at in places
    ]


def _read_table(text: Text, header: Header, dated: bool) -> CsvTable:
    """Read the columns that the header places. Only a time must be in every row."""
    columns = [
        (Column(name, "time" if dated and name == "time" else "number"), name == "time")
        for name in header.places
    ]
    table = read_rows(text, header, columns)
    if not len(table):
        raise InputError("holds no samples", text.name)
    return table


def _skipped_lines(name: str, lines: Integers) -> list[str]:
    skips = np.flatnonzero(np.diff(lines) > 1)
    if not len(skips):
        return []
    return [f"{name}:{lines[skips[0]] + 1}: lines with no value are skipped, and not taken as gaps"]


def _spans(table: CsvTable) -> Iterator[tuple[slice, float | None, float]]:
    """The rows, rate and starting time of each unbroken stretch."""
    times = table.numbers("time")
    if len(times) < 2:
        raise InputError("the series is too short: it has fewer than 2 samples", table.name)
    if np.abs(times).max() > 1e11:
        row = int(np.abs(times).argmax())
        raise InputError(table.problem(row, "time", "expected a time in seconds"))
    steps = np.diff(times)
    usual = np.quantile(steps, 0.5, method="lower")
    if 0 < usual < 1e-4 and 10_000 < times[0] < 80_000:
        message = "these look like a spreadsheet's days: expected seconds, or dates and times"
        raise InputError(table.problem(0, "time", message))
    if usual < 1e-7:
        row = int(steps.argmin()) + 1
        raise InputError(table.problem(row, "time", "each time must be later than the last"))
    regular = np.abs(steps - usual) < 0.6 * usual
    rate = _simplest_rate(steps[regular], 1 + int(np.sum(~regular)))
    edges = [0, *(np.flatnonzero(~regular) + 1).tolist(), len(times)]
    for first, end in pairwise(edges):
        drift = np.abs((times[first:end] - times[first]) * rate - np.arange(end - first))
        if drift.max() > 0.5:
            row = first + int(drift.argmax())
            raise InputError(table.problem(row, "time", "the samples are not evenly spaced"))
        yield slice(first, end), rate, float(times[first])


def _simplest_rate(steps: Floats, stretches: int) -> float:
    """The rate with the fewest digits that agrees with times that may have been rounded."""
    rate = float(1 / steps.mean())
    doubt = rate * (np.ptp(steps) * stretches / steps.sum() + 1e-12)
    rounded = (float(f"{rate:.{digits}g}") for digits in range(1, 18))
    return next(simple for simple in rounded if abs(simple - rate) <= doubt)
