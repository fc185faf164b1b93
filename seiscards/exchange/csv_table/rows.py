"""Cutting blocks of lines into cells: as arrays when the rows are regular, else one by one."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from seiscards.arrays import Integers
from seiscards.cards.errors import InputError, Problem
from seiscards.exchange.coded import Cells
from seiscards.exchange.csv_table.header import BLANKS, Header

MAX_CELL_BYTES = 200
LINE_FEED, QUOTE = b'\n"'


@dataclass(frozen=True)
class Rows:
    """Some rows: their line numbers, and the cells of each wanted column without their blanks."""

    lines: Integers
    cells: dict[str, Cells]


class Splitter:
    """Turns the blocks of one file into rows."""

    def __init__(self, header: Header) -> None:
        self.header = header
        self.warnings: list[str] = []
        self._most_cells = 0

    def rows(self, blocks: Iterable[tuple[int, bytes]]) -> Iterator[Rows]:
        for line, block in _whole_records(_below(self.header.line, blocks)):
            rows = self._regular(line, block) or self._irregular(line, block)
            if len(rows.lines):
                yield rows

    def _regular(self, line: int, block: bytes) -> Rows | None:
        """Return the rows, if each is one line with a cell for each title and plain quoting."""
        header, count = self.header, len(self.header.titles)
        if header.separator == BLANKS:
            return None
        data = np.frombuffer(block + bytes(MAX_CELL_BYTES), np.uint8)
        feeds = data == LINE_FEED
        ends = np.flatnonzero(feeds | (data == ord(header.separator)))
        if (
            len(ends) != count * np.count_nonzero(feeds)
            or not feeds[ends[count - 1 :: count]].all()
        ):
            return None
        starts = np.append(0, ends[:-1] + 1)
        if quotes := block.count(b'"'):
            quoted = (data[starts] == QUOTE) & (data[ends - 1] == QUOTE) & (ends - starts > 1)
            if 2 * np.count_nonzero(quoted) != quotes:
                return None
            starts, ends = starts + quoted, ends - quoted
        lengths = ends - starts
        cells = {}
        for name, place in header.places.items():
            length = lengths[place::count]
            width = max(1, int(length.max()))
            if width > MAX_CELL_BYTES:
                return None
            letters = sliding_window_view(data, width)[starts[place::count]]
            letters *= np.arange(width, dtype=np.uint8) < length.astype(np.uint8)[:, None]
            cells[name] = letters.view(f"S{width}")[:, 0]
        if b" " in block or b"\t" in block:
            cells = {name: np.strings.strip(column) for name, column in cells.items()}
        if self._has_filler(cells):
            return None
        self._most_cells = self._most_cells or count
        return Rows(line + np.arange(len(ends) // count), cells)

    def _has_filler(self, cells: dict[str, Cells]) -> bool:
        """Whether some row may be empty, or the header over again."""
        name, column = next(iter(cells.items()))
        if (column == self.header.titles[self.header.places[name]].encode()).any():
            return True
        empty = np.flatnonzero(column == b"")
        return bool(np.all([column[empty] == b"" for column in cells.values()], axis=0).any())

    def _irregular(self, line: int, block: bytes) -> Rows:
        lines, rows, titles = [], [], self.header.titles
        for number, row in self._records(line, block.decode()):
            if not "".join(row).strip() or (row[0] == titles[0] and row == titles):
                continue
            if len(row) != len(titles):
                if row[0].startswith("#"):
                    continue
                row = self._fit(number, row)
            self._most_cells = self._most_cells or len(titles)
            lines.append(number)
            rows.append(row)
        cells = {}
        for name, place in self.header.places.items():
            column = [row[place].strip().encode() for row in rows]
            if len(longest := max(column, key=len, default=b"")) > MAX_CELL_BYTES:
                message = f"the cell is longer than the limit of {MAX_CELL_BYTES} bytes"
                raise InputError(self.header.problem(name, lines[column.index(longest)], message))
            cells[name] = np.array(column, dtype=bytes)
        return Rows(np.array(lines, dtype=np.int64), cells)

    def _records(self, line: int, text: str) -> Iterator[tuple[int, list[str]]]:
        import csv

        lines, separator = text.split("\n")[:-1], self.header.separator
        if separator == BLANKS:
            lines = [" ".join(words.split()) for words in lines]
        # Blanks after a closing quote are harmless, so the reader is not strict; the line added
        # at the end shows instead whether a quote was left open.
        ended = [f"{words}\n" for words in lines] + ["\n"]
        reader = csv.reader(ended, delimiter=separator, skipinitialspace=True)
        start = 0
        try:
            for row in reader:
                if row and reader.line_num == len(ended):
                    raise csv.Error
                yield line + start, row
                start = reader.line_num
        except csv.Error as error:
            message = "a quotation mark opens a cell here, and none closes it"
            problem = Problem(message, self.header.file, line + start, card=lines[start])
            raise InputError(problem) from error

    def _fit(self, line: int, row: list[str]) -> list[str]:
        """Return a row cut or padded to the header's length, if that can lose nothing."""
        header, count = self.header, len(self.header.titles)
        # A separator at the end of every row is a habit; in one row, it means that cells moved.
        self._most_cells = self._most_cells or max(count, len(row))
        message = f"the row has {len(row)} cells, and the header has {count}"
        problem = Problem(message, header.file, line, card=header.separator.join(row))
        if len(row) > self._most_cells or "".join(row[count:]).strip():
            repair = f"put quotation marks around a cell that holds {header.separator!r}"
            raise InputError(replace(problem, repair=repair))
        if len(row) < count and header.separator == BLANKS:
            raise InputError(problem)
        if len(row) <= max(header.places.values()) and not self.warnings:
            self.warnings.append(f"{problem.headline}: cells missing from a row's end are empty")
        return row + [""] * (count - len(row))


def _below(header_line: int, blocks: Iterable[tuple[int, bytes]]) -> Iterator[tuple[int, bytes]]:
    for line, block in blocks:
        if line <= header_line:
            line, block = header_line + 1, block.split(b"\n", header_line + 1 - line)[-1]
        if block:
            yield line, block


def _whole_records(blocks: Iterator[tuple[int, bytes]]) -> Iterator[tuple[int, bytes]]:
    """Move on to the next block the last record of one that ends inside a quoted cell."""
    held: tuple[int, bytes] | None = None
    for line, block in blocks:
        if held and held[1].count(b'"') % 2 and (cut := _last_opening(held[1])):
            line, block = held[0] + held[1].count(b"\n", 0, cut), held[1][cut:] + block
            held = held[0], held[1][:cut]
        if held:
            yield held
        held = line, block
    if held:
        yield held


def _last_opening(block: bytes) -> int:
    """Return where the last line starts that is outside quotation marks."""
    data = np.frombuffer(block, np.uint8)
    outside = (data == LINE_FEED) & ~np.logical_xor.accumulate(data == QUOTE)
    return int(np.flatnonzero(outside).max(initial=-1)) + 1
