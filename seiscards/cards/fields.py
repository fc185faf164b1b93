"""One value to or from one field, by the rules of FORTRAN IV."""

import math
import re
from typing import Any, NamedTuple

INTEGER = re.compile(r"[+-]?[0-9]{0,18}")
REAL = re.compile(r"([+-]?)([0-9]*)(\.[0-9]*)?(?:(?:[ED]|(?=[+-]))([+-]?[0-9]+))?")


class Field(NamedTuple):
    """A data descriptor in its place. `record` and `start` count from 0."""

    kind: str
    width: int
    decimals: int = 0
    scale: int = 0
    record: int = 0
    start: int = 0

    @property
    def end(self) -> int:
        return self.start + self.width

    @property
    def columns(self) -> tuple[int, int]:
        """The first and last card column."""
        return self.start + 1, self.end

    @property
    def descriptor(self) -> str:
        return f"{self.kind}{self.width}" + ("" if self.kind in "IA" else f".{self.decimals}")

    def cut(self, card: str) -> str:
        """Return this field's columns of a card, padded as a short line is."""
        return card[self.start : self.start + self.width].ljust(self.width)


class Style(NamedTuple):
    """Habits of one machine's printing: `.5` without its zero; an exact zero as just `0.0`."""

    leading_zero: bool = True
    bare_zero: bool = False


STANDARD = Style()


def read_field(field: Field, text: str) -> str | int | float:
    """Return the value in a field's text, or raise ValueError saying what was expected.

    >>> read_field(Field("F", 5, 2), " 12  ")
    12.0
    """
    if field.kind == "A":
        return text
    digits = text.lstrip(" ").replace(" ", "0").upper()
    if field.kind == "I":
        if not INTEGER.fullmatch(digits):
            raise ValueError("expected a whole number")
        return int(digits) if digits.strip("+-") else 0
    match = REAL.fullmatch(digits)
    if not match:
        raise ValueError("expected a number")
    sign, whole, fraction, exponent = match.groups()
    power = (int(exponent) if exponent else -field.scale) - (0 if fraction else field.decimals)
    value = float(f"{sign}0{whole}{fraction or ''}e{power}")
    if math.isinf(value):
        raise ValueError("expected a number below 1E308")
    return value


def write_field(field: Field, value: Any, style: Style = STANDARD) -> str:
    """Return a value as its field prints it: asterisks if too wide, blanks if None or NaN.

    >>> [write_field(Field("F", 4, 2), value) for value in (0.5, -0.5, 10)]
    ['0.50', '-.50', '****']
    """
    width = field.width
    if value is None or value != value:
        return " " * width
    if field.kind == "A":
        return str(value)[:width].ljust(width)
    if math.isinf(value):
        return "*" * width
    tail = 0
    if field.kind == "I":
        text = str(int(value))
    elif field.kind == "F" and style.bare_zero and not value and field.decimals:
        text, tail = "0.0", field.decimals - 1
    elif field.kind == "F":
        text = _fixed(value, field.decimals, field.scale)
    elif field.kind == "G" and (places := _general_places(value, field.decimals)) is not None:
        text, tail = _fixed(value, places, 0), 4
    else:
        text = _exponential(value, field)
    if len(text) + tail > width or not style.leading_zero:
        text = re.sub(r"^(-?)0(?=\.[0-9])", r"\1", text)
    return (text + " " * tail).rjust(width) if 0 < len(text) <= width - tail else "*" * width


def _fixed(value: float, decimals: int, scale: int) -> str:
    if not scale:
        return f"{value:#.{decimals}f}"
    from decimal import Decimal

    # Moving the decimal point is exact, where multiplying would round twice.
    sign, digits, exponent = Decimal(float(value)).as_tuple()
    text = f"{Decimal((sign, digits, int(exponent) + scale)):.{decimals}f}"
    return text if decimals else text + "."


def _significant(value: float, count: int) -> tuple[str, int]:
    """Return `count` digits and the power of ten that a point before them needs."""
    mantissa, exponent = f"{abs(value):.{count - 1}e}".split("e")
    return mantissa.replace(".", ""), int(exponent) + 1


def _general_places(value: float, digits: int) -> int | None:
    """Return the decimals with which G prints a value as F, or None if it prints as E."""
    if not digits:
        return None
    power = _significant(value, digits)[1]
    return digits - power if 0 <= power <= digits else None


def _exponential(value: float, field: Field) -> str:
    scale, decimals = field.scale, field.decimals
    if not -decimals < scale < decimals + 2:
        return ""
    digits, power = _significant(value, decimals + min(scale, 1))
    mantissa = f"{digits[:scale]}.{digits[scale:]}" if scale > 0 else f"0.{'0' * -scale}{digits}"
    exponent = f"{power - scale if value else 0:+03d}"
    letter = "" if len(exponent) > 3 else "D" if field.kind == "D" else "E"
    return f"{'-' if math.copysign(1, value) < 0 else ''}{mantissa}{letter}{exponent}"
