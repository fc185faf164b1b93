"""The FORMAT engine: where a list of values falls on cards or lines, and printing it there."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

from seiscards.cards.fields import STANDARD, Field, Style, write_field
from seiscards.cards.syntax import DATA_KINDS, MAX_COLUMNS, FormatError, Item, parse

MAX_BLANK_RECORDS = 100


class Plan:
    """The places of a fixed number of values, and of the FORMAT's own text among them."""

    def __init__(self, pieces: list[tuple[Field, str | None]], records: int) -> None:
        self.pieces = pieces
        self.records = records
        self.fields = [field for field, text in pieces if text is None]

    def write(self, values: Sequence[Any], style: Style = STANDARD) -> list[str]:
        """Return the records that print the values."""
        return self.write_rows([tuple(values)], style)

    def write_rows(self, rows: Iterable[tuple[Any, ...]], style: Style = STANDARD) -> list[str]:
        """Return the records that print each row of values in turn."""
        template, length = self._template
        texts = []
        for row in rows:
            try:
                text = template % row
            except (TypeError, ValueError, OverflowError):
                text = "nan"
            # Python's own formatting is right unless a value is too wide or is missing.
            if len(text) != length or "nan" in text or "inf" in text or None in row:
                text = self._write_exactly(row, style)
            elif not style.leading_zero or (style.bare_zero and 0 in row):
                text = self._restyle(text, row, style)
            texts.append(text)
        return "\n".join(texts).split("\n") if self.records > 1 and texts else texts

    def _write_exactly(self, row: Sequence[Any], style: Style) -> str:
        records = [""] * self.records
        values = iter(row)
        for field, literal in self.pieces:
            text = write_field(field, next(values), style) if literal is None else literal
            record = records[field.record]
            head = record[: field.start].ljust(field.start)
            records[field.record] = head + text + record[field.end :]
        return "\n".join(records)

    def _restyle(self, text: str, row: Sequence[Any], style: Style) -> str:
        """Print again the F fields that an old machine's habits would change."""
        records = text.split("\n")
        for index, field, zero in self._fixed_fields:
            value = row[index]
            if not value and style.bare_zero:
                cell = zero
            elif -1 < value < 1 and not style.leading_zero:
                cell = write_field(field, value, style)
            else:
                continue
            record = records[field.record]
            records[field.record] = record[: field.start] + cell + record[field.start + len(cell) :]
        return "\n".join(records)

    @cached_property
    def _fixed_fields(self) -> list[tuple[int, Field, str]]:
        """Each F field, with its index and its bare zero."""
        fixed = ((index, field) for index, field in enumerate(self.fields) if field.kind == "F")
        return [(at, field, write_field(field, 0.0, Style(bare_zero=True))) for at, field in fixed]

    @cached_property
    def _template(self) -> tuple[str, int]:
        """A %-template and the length it gives when all is well; -1 if none can serve."""
        parts, widths = [""] * self.records, [0] * self.records
        for field, literal in self.pieces:
            gap = field.start - widths[field.record]
            if gap < 0 or field.kind in "EDG" or (field.kind == "F" and field.scale):
                return "", -1
            code = {
                "I": f"%{field.width}d",
                "F": f"%#{field.width}.{field.decimals}f",
                "A": f"%-{field.width}.{field.width}s",
                "H": (literal or "").replace("%", "%%"),
            }[field.kind]
            parts[field.record] += " " * gap + code
            widths[field.record] = field.end
        return "\n".join(parts), sum(widths) + self.records - 1


class Format:
    """A FORTRAN IV FORMAT. It is parsed on first use, so that declaring one costs nothing.

    >>> Format("(1X,2I3/(F6.2))").write([1, 2, 3.0, 4.5])
    ['   1  2', '  3.00', '  4.50']
    """

    def __init__(self, text: str) -> None:
        self.text = text
        self._plans: dict[int, Plan] = {}

    @cached_property
    def _parsed(self) -> tuple[list[Item], int]:
        return parse(self.text)

    def write(self, values: Sequence[Any]) -> list[str]:
        """Return the records that print the values."""
        return self.plan(len(values)).write(values)

    def plan(self, count: int) -> Plan:
        """Return the places of `count` values, reverting to the last group as often as needed."""
        if count not in self._plans:
            self._plans[count] = self._place(count)
        return self._plans[count]

    def _place(self, count: int) -> Plan:
        items, reversion = self._parsed
        pieces: list[tuple[Field, str | None]] = []
        record = column = scale = placed = first = 0
        while True:
            before = placed
            for kind, width, decimals, text in items[first:]:
                if kind == "/":
                    record, column = record + 1, 0
                elif kind == "P":
                    scale = width
                elif kind == "T":
                    column = width - 1
                elif kind == "X":
                    column += width
                elif kind in DATA_KINDS and placed == count:
                    return Plan(pieces, record + 1)
                else:
                    field = Field(kind, width, decimals, scale, record, column)
                    pieces.append((field, text if kind == "H" else None))
                    placed += kind != "H"
                    column += width
                if column > MAX_COLUMNS:
                    raise FormatError(f"a FORMAT spans at most {MAX_COLUMNS} columns")
                if record > placed + MAX_BLANK_RECORDS:
                    raise FormatError(f"a FORMAT skips at most {MAX_BLANK_RECORDS} cards")
            if placed == count:
                return Plan(pieces, record + 1)
            if placed == before:
                raise FormatError(f"the FORMAT has fields for {placed} of the {count} values")
            record, column, first = record + 1, 0, reversion
