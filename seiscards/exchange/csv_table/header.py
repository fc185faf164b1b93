"""The columns that a reader wants, and finding the header line that names them."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from seiscards.cards.errors import InputError, Problem

BLANKS = " "
SEPARATORS = (",", ";", "\t", "|", BLANKS)
HEADER_WITHIN = 100
# Words with only blanks between them are as likely a deck's comment as a header.
BLANK_HEADER_WITHIN = 4


@dataclass(frozen=True)
class Column:
    """A column to read. Names match in any case, and with any punctuation between their words.

    `aliases` are other names, best first, and `units` those that a header may give in brackets.
    `limits` are inclusive. A required column refuses an empty cell unless `may_be_empty`.
    `nulls` are numbers that databases write for "not reported".
    `spelling` reads a number that is not written as one, or raises ValueError.
    """

    name: str
    kind: Literal["number", "text", "code", "time"] = "number"
    aliases: str = ""
    limits: tuple[float, float] = (-math.inf, math.inf)
    units: str = ""
    may_be_empty: bool = False
    nulls: tuple[float, ...] = ()
    spelling: Callable[[str], float] | None = None

    @property
    def keys(self) -> list[str]:
        return [_key(name) for name in (self.name, *self.aliases.split())]


DATE = Column("date", "text", "arrival_date pick_date")


@dataclass(frozen=True)
class Header:
    """A file's header line, and the position in it of each column that was found."""

    file: str
    line: int
    separator: str
    titles: list[str]
    places: dict[str, int]

    def problem(self, name: str, line: int, message: str, repair: str = "") -> Problem:
        """Return a problem with the cell of a column on a line."""
        place = self.places[name]
        field = f"column {place + 1} ({self.titles[place]})"
        return Problem(message, self.file, int(line), field=field, repair=repair)


def best_header(text: str, required: Sequence[Column], file: str = "") -> Header | None:
    """Return the first line that names all the required columns, or else most of them."""
    best, most = None, 0
    for line, separator, titles in _candidates(text, required):
        keys = set(map(_key, titles))
        found = sum(not keys.isdisjoint(column.keys) for column in required)
        if found > most and (separator != BLANKS or found == len(required)):
            best, most = Header(file, line, separator, titles, {}), found
            best.places.update(_places(best, required))
        if found == len(required):
            break
    return best


def find_header(
    text: str, file: str, required: Sequence[Column], optional: Sequence[Column]
) -> Header:
    """Return the header, or say which columns it lacks."""
    header = best_header(text, required, file)
    wanted = ", ".join(column.name for column in required)
    if header is None:
        found = "has no header" if text.strip() else "is empty"
        raise InputError(f"{found}: expected a line that names the columns {wanted}", file, 1)
    if missing := [column.name for column in required if column.name not in header.places]:
        message = f"the header has no {' or '.join(missing)} column: expected {wanted}"
        raise InputError(Problem(message, file, header.line, card=", ".join(header.titles)))
    columns = [*required, *optional]
    if any(column.kind == "time" for column in columns):
        columns.append(DATE)
    header.places.update(_places(header, columns))
    for column in columns:
        if column.name in header.places:
            _check_title(header, column)
    return header


def near_misses(header: Header, optional: Sequence[Column]) -> Iterator[str]:
    """Yield a warning for each unread column whose title is nearly that of an absent one."""
    absent = {column.keys[0]: column.name for column in optional}
    absent = {key: name for key, name in absent.items() if name not in header.places}
    for place, title in enumerate(header.titles):
        if absent and place not in header.places.values() and (key := _key(title)):
            from difflib import get_close_matches

            for near in get_close_matches(key, absent, 1, 0.85):
                message = f"the column {title!r} is not read"
                repair = f"did you mean {absent.pop(near)}?"
                yield Problem(message, header.file, header.line, repair=repair).headline


def _candidates(text: str, required: Sequence[Column]) -> Iterator[tuple[int, str, list[str]]]:
    keys = [key for column in required for key in column.keys]
    lines = ((number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip())
    for rank, (number, line) in zip(range(HEADER_WITHIN), lines, strict=False):
        letters = re.sub(r"[\W_]+", "", line.lower())
        if any(key in letters for key in keys):
            for separator in SEPARATORS if rank < BLANK_HEADER_WITHIN else SEPARATORS[:-1]:
                yield number, separator, split_cells(line, separator)


def split_cells(line: str, separator: str) -> list[str]:
    """Return the cells of one line, without their quotation marks and blanks."""
    if separator == BLANKS:
        line = " ".join(line.strip().removeprefix("#").split())
    if '"' not in line:
        return [title.strip() for title in line.split(separator)]
    import csv

    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return [title.strip() for title in cells]


def _key(title: str) -> str:
    return re.sub(r"[(\[].*|[\W_]+?", "", title.lower())


def _places(header: Header, columns: Sequence[Column]) -> dict[str, int]:
    keys = list(map(_key, header.titles))
    places: dict[str, int] = {}
    for column in columns:
        free = [keys.index(key) for key in column.keys if key in keys]
        if free := [place for place in free if place not in places.values()]:
            places[column.name] = free[0]
    return places


def _check_title(header: Header, column: Column) -> None:
    title = header.titles[header.places[column.name]]
    if list(map(_key, header.titles)).count(_key(title)) > 1:
        message = "two columns have this name: rename or remove one"
        raise InputError(header.problem(column.name, header.line, message))
    unit = re.search(r"[(\[](.*?)[)\]]", title.lower())
    if unit and column.units and unit[1].replace(" ", "") not in column.units.split():
        message = f"expected the unit {column.units.split()[0]}, found {unit[1]!r}: convert it"
        raise InputError(header.problem(column.name, header.line, message))
