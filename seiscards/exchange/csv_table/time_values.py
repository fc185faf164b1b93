"""Cells to times, a block of rows at a time."""

import numpy as np

from seiscards.arrays import Flags, Floats
from seiscards.cards.errors import InputError, Problem
from seiscards.exchange import times
from seiscards.exchange.coded import Cells, Growing, Numbering
from seiscards.exchange.csv_table.header import DATE, Column, Header
from seiscards.exchange.csv_table.rows import Rows
from seiscards.exchange.csv_table.values import ABSENT, Values

# Every figure becomes 0, so that one comparison tells a cell's shape.
_SHAPES = bytes.maketrans(b"123456789 /,", b"000000000T-.")
_DATE_AND_CLOCK = b"0000-00-00T00:00:00"
_DATE_WIDTH = 10
_MOST_DECIMALS = 9


class TimeValues(Values):
    """Seconds since 1970 UTC, with NaN for an empty cell.

    The order of a date such as 01/02/2003 is settled by the rest of the column, at the end.
    """

    def __init__(self, header: Header, column: Column, needed: bool) -> None:
        super().__init__(header, column, needed)
        self.dates = Numbering()
        self.dates[b""]
        self.readings = [dict.fromkeys(times.ORDERS, 0)]
        self.orders = set(times.ORDERS)
        self.doubts: list[tuple[int, Problem]] = []
        self.index, self.seconds = Growing(np.int32), Growing(np.float64)

    def add(self, rows: Rows) -> None:
        rows = self._dated(rows)
        cells = rows.cells[self.column.name]
        seconds, plain = _iso_clocks(cells)
        index = np.zeros(len(cells), np.int32)
        index[plain] = self.dates.number(cells[plain].astype(f"S{_DATE_WIDTH}"))
        for row in np.flatnonzero(~plain & (cells != b"")).tolist():
            index[row], seconds[row] = self._spelt(rows, row, cells[row].decode())
        self.refuse(rows, self.needed & np.isnan(seconds), "expected a date and time")
        if len(self.dates.names) > len(self.readings):
            names = list(self.dates.names)
            numbers, firsts = np.unique(index, return_index=True)
            for row in firsts[numbers >= len(self.readings)].tolist():
                self._read_date(rows, row, names[index[row]])
        self.index.extend(index)
        self.seconds.extend(seconds)

    def finish(self) -> Floats:
        for number, problem in self.doubts:
            if len({self.readings[number][order] for order in self.orders}) > 1:
                raise InputError(problem)
        order = min(self.orders)
        midnights = np.array([reading[order] for reading in self.readings], float) * times.DAY
        values: Floats = midnights[self.index.array()]
        values += self.seconds.array()
        return values

    def _dated(self, rows: Rows) -> Rows:
        """Put the date column, if there is one, before each time that is only a clock."""
        if DATE.name not in rows.cells:
            return rows
        cells = rows.cells[self.column.name]
        colon = np.strings.find(cells, b":")
        dated = np.strings.add(np.strings.add(rows.cells[DATE.name], b" "), cells)
        clock = (colon == 1) | (colon == 2)
        return Rows(rows.lines, {self.column.name: np.where(clock, dated, cells)})

    def _spelt(self, rows: Rows, row: int, cell: str) -> tuple[int, float]:
        if cell.lower() in ABSENT:
            return 0, np.nan
        try:
            date, seconds, has_seconds = times.split_time(cell.removeprefix("'"))
        except ValueError as error:
            raise InputError(self.problem(rows, row, str(error))) from error
        if not has_seconds:
            self.note(rows, row, times.NO_SECONDS)
        return self.dates[date.encode()], seconds

    def _read_date(self, rows: Rows, row: int, date: str) -> None:
        reading = times.date_readings(date)
        repair = f"write the year first, as in {times.EXAMPLE}"
        if self.orders.isdisjoint(reading):
            message = "expected a date in the same order as those above"
            message = message if reading else "expected a date that exists"
            raise InputError(self.problem(rows, row, message, repair))
        self.orders.intersection_update(reading)
        if len(set(reading.values())) > 1:
            message = "cannot tell the order of day, month and year"
            self.doubts.append((len(self.readings), self.problem(rows, row, message, repair)))
        if times.has_short_year(date):
            self.note(rows, row, times.SHORT_YEARS)
        self.readings.append(reading)


def _iso_clocks(cells: Cells) -> tuple[Floats, Flags]:
    """Return the seconds of the day, and which cells are plain UTC times and so were read."""
    width = cells.dtype.itemsize
    seconds, plain = np.full(len(cells), np.nan), np.zeros(len(cells), dtype=bool)
    data = cells.tobytes()
    letters = np.frombuffer(data, np.uint8).reshape(-1, width)
    shapes = Numbering(str)
    index = shapes.number(np.frombuffer(data.translate(_SHAPES), cells.dtype))
    for shape, number in shapes.items():
        fraction = shape.removesuffix(b"Z").removeprefix(_DATE_AND_CLOCK)
        zoned = fraction.endswith(b"+00:00")
        fraction = fraction.removesuffix(b"+00:00")
        if not shape.startswith(_DATE_AND_CLOCK) or not (b"." + b"0" * _MOST_DECIMALS).startswith(
            fraction
        ):
            continue
        rows = np.flatnonzero(index == number)
        figures = letters[rows, _DATE_WIDTH + 1 :].T - np.uint8(ord("0"))
        hour, minute, second = (figures[at] * 10.0 + figures[at + 1] for at in (0, 3, 6))
        decimals = figures[9 : 8 + len(fraction)]
        second += 10.0 ** -np.arange(1, len(decimals) + 1) @ decimals
        seconds[rows] = hour * 3600 + minute * 60 + second

        plain[rows] = (hour <= 24) & (minute < 60) & (second < 61)
        if zoned:
            plain[rows] &= np.strings.endswith(cells[rows], b"+00:00")
    return seconds, plain
