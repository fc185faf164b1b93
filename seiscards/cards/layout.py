"""A card, declared once: the declaration reads it, punches it and names its columns."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from seiscards.cards.errors import InputError
from seiscards.cards.fields import Field, read_field, write_field
from seiscards.cards.format import Format, Plan

NUMERALS = "0123456789."


class Fault(NamedTuple):
    """What is wrong (`fatal`) or doubtful in the field at a position."""

    field: int
    message: str
    fatal: bool


class Layout:
    """A kind of card: its name, its FORMAT and the names of its fields.

    `name*16` is a list of sixteen fields. `limits` are inclusive ranges of numbers, `choices`
    the texts that a field may hold ("" is blank), and `codes` the text fields that must not
    run on into the next column. Text is read without the blanks around it.

    >>> arrival = Layout("arrival", "(1X,A4,I3,F5.1)", "station minute second")
    >>> arrival.punch("COL", 4, 50.3)
    ' COL   4 50.3'
    """

    def __init__(
        self,
        name: str,
        format: str,
        fields: str,
        *,
        limits: Mapping[str, tuple[float, float]] | None = None,
        choices: Mapping[str, Sequence[str]] | None = None,
        codes: str = "",
    ) -> None:
        self.name = name
        self.format = Format(format)
        self.limits = limits or {}
        self.choices = choices or {}
        self.codes = codes.split()
        self.names: list[str] = []
        self.places: dict[str, int | slice] = {}
        self._declared = fields
        for entry in fields.split():
            field, _, count = entry.partition("*")
            first = len(self.names)
            self.names += [field] * int(count or 1)
            self.places[field] = slice(first, len(self.names)) if count else first

    def with_format(self, format: str) -> "Layout":
        """Return the same fields and rules in other columns."""
        rules: dict[str, Any] = {"limits": self.limits, "choices": self.choices}
        return Layout(self.name, format, self._declared, codes=" ".join(self.codes), **rules)

    @cached_property
    def plan(self) -> Plan:
        return self.format.plan(len(self.names))

    def index(self, name: str, item: int = 0) -> int:
        """Return the position among all fields of a named one, or of an item of a list."""
        place = self.places[name]
        return place if isinstance(place, int) else int(place.start) + item

    def label(self, index: int) -> str:
        """Return a field's name as messages give it."""
        name = self.names[index]
        number = "" if isinstance(self.places[name], int) else f" {index - self.index(name) + 1}"
        return name.replace("_", " ") + number

    @cached_property
    def margins(self) -> list[tuple[int | None, int | None]]:
        """For each field, the unused columns on its two sides into which it could spill."""
        fields = self.plan.fields
        used = {(f.record, column) for f in fields for column in range(f.start, f.end)}
        return [
            (None, None)
            if f.kind == "A" and name not in self.codes
            else (
                None if not f.start or (f.record, f.start - 1) in used else f.start - 1,
                None if (f.record, f.end) in used else f.end,
            )
            for name, f in zip(self.names, fields, strict=True)
        ]

    def decode(
        self, cards: Sequence[str], only: int | None = None
    ) -> tuple[list[Any], list[Fault]]:
        """Return the values and faults of the cards, or of `only` one.

        A bad field gets a harmless value.
        """
        values: list[Any] = []
        faults: list[Fault] = []
        for index, (name, field) in enumerate(zip(self.names, self.plan.fields, strict=True)):
            if only is not None and field.record != only:
                continue
            card = cards[field.record]
            text = field.cut(card)
            try:
                value = self._value(name, field, text)
            except ValueError as error:
                found = repr(text.strip(" ")) if text.strip(" ") else "blanks"
                faults.append(Fault(index, f"{error}, found {found}", True))
                value = "" if field.kind == "A" else max(0, self.limits.get(name, (0, 0))[0])
            else:
                doubt = _spill(field, card, self.margins[index]) or _blanks(field, text, value)
                if doubt:
                    faults.append(Fault(index, doubt, False))
            values.append(value)
        return values, faults

    def _value(self, name: str, field: Field, text: str) -> Any:
        value = read_field(field, text)
        if isinstance(value, str):
            value = value.strip()
            if name in self.choices and value not in self.choices[name]:
                allowed = " or ".join(choice or "blank" for choice in self.choices[name])
                raise ValueError(f"expected {allowed}")
        elif name in self.limits:
            low, high = self.limits[name]
            if not low <= value <= high:
                plain = "." in text or text.strip() in ("", f"{value:g}")
                note = "" if plain else f" (this reads as {value:g})"
                raise ValueError(f"expected {low:.10g} to {high:.10g}{note}")
        return value

    def punch(self, *values: Any) -> str:
        """Return the card, or cards joined by line ends, that hold the values in order.

        None and NaN leave a field blank. A value that does not fit raises InputError.
        """
        fields = self.plan.fields
        cards = self.plan.write(values)
        for index, (field, value) in enumerate(zip(fields, values, strict=True)):
            if field.kind == "A":
                fits = value is None or (len(value) <= field.width and value.isprintable())
            else:
                fits = "*" not in write_field(field, value)
            if not fits:
                first, last = field.columns
                raise InputError(
                    f"{self.label(index)} {value} does not fit columns {first}-{last} "
                    f"of the {self.name} card"
                )
        return "\n".join(card.rstrip() for card in cards)


def _spill(field: Field, card: str, margins: tuple[int | None, int | None]) -> str:
    for margin, edge in zip(margins, (field.start, field.end - 1), strict=True):
        if margin is None or max(margin, edge) >= len(card) or card[edge] == " ":
            continue
        letter = card[margin]
        if field.kind == "A":
            if letter.isalnum() and card[edge].isalnum():
                return f"the code runs into column {margin + 1}, and is cut to {field.cut(card)!r}"
        elif letter in NUMERALS or (letter == "-" and margin < edge):
            return f"the number runs into column {margin + 1}, whose {letter!r} is not read"
    return ""


def _blanks(field: Field, text: str, value: Any) -> str:
    digits = text.lstrip(" ")
    if field.kind == "A" or " " not in digits or not value:
        return ""
    try:
        meant = read_field(field, digits.replace(" ", ""))
    except ValueError:
        meant = None
    return "" if meant == value else f"blanks are zeros, so {text!r} reads as {value:g}"
