"""What LSMF's tables share: page headings, and fields that grow to hold today's bulletins."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from seiscards.arrays import Floats
from seiscards.cards.lines import Line
from seiscards.cards.printer import Printer
from seiscards.programs.lsmf.job import Roster

ROWS_ON_A_PAGE = 40
DATE = Line("(113X,6HDATE  ,A8)", "date?")

# A table yields just before each new page, where a long listing may be written out.
Breaks = Iterator[None]


class Pages:
    """A printer, and the title that heads each page of one job."""

    def __init__(self, printer: Printer, title: str) -> None:
        self.printer = printer
        self.title = title
        self.date = f"{printer.now:%d/%m/%y}"

    def start(self, caption: str, *headings: str) -> None:
        self.printer.text(f"{caption:<54}{self.title}", "1")
        self.printer.write(DATE, self.date)
        for heading in headings:
            self.printer.text(heading)

    def skip(self, lines: int) -> None:
        for _ in range(lines):
            self.printer.text()

    def table(self, caption: str, headings: Sequence[str], line: Line, *columns: Any) -> Breaks:
        """Print columns on as many pages as they need."""
        for rows in spans(len(columns[0]), ROWS_ON_A_PAGE):
            yield
            self.start(caption, *headings)
            self.printer.rows(line, *(column[rows.start : rows.stop] for column in columns))


class Stub:
    """The number and code that start a row: the original's widths, or wider if they must be."""

    def __init__(self, roster: Roster, digits: int, letters: int) -> None:
        digits = max(digits, len(str(len(roster))))
        self.letters = max(letters, int(np.strings.str_len(roster.names).max()))
        self.format = f"1X,I{digits},2X,A{self.letters}"
        self.width = digits + 2 + self.letters
        self.numbers = range(1, len(roster) + 1)
        self.names: list[str] = roster.names.tolist()


def spans(stop: int, step: int, start: int = 0) -> Iterator[range]:
    return (range(at, min(at + step, stop)) for at in range(start, stop, step))


def width(values: ArrayLike, least: int, decimals: int) -> int:
    """Return the original's width of a field, or the greater one that the values need.

    >>> width([-0.5, 99.0], 6, 3), width([-12.5], 6, 3)
    (6, 7)
    """
    ends = np.fmin.reduce(values, initial=0), np.fmax.reduce(values, initial=0)
    return max(least, *(len(f"{end:.{decimals}f}") for end in ends))


def tidy(values: ArrayLike) -> Floats:
    """Return values without the rounding noise that would print an exact fit as -0.000."""
    return np.where(np.abs(values) < 1e-11, 0.0, values)
