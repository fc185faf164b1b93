"""The origin and phase lines of IMS1.0, which ISF extends."""

import re
from dataclasses import dataclass
from math import isnan, nan

from seiscards.cards.errors import InputError, Problem
from seiscards.exchange import times
from seiscards.exchange.bulletin.model import Origin
from seiscards.exchange.notes import Notes

# First and last columns.
ORIGIN = {
    "date": (1, 10),
    "time": (12, 22),
    "latitude": (37, 44),
    "longitude": (46, 54),
    "depth": (72, 76),
    "author": (119, 127),
}
PHASE = {
    "station": (1, 5),
    "phase": (20, 27),
    "time": (29, 40),
    "azimuth": (48, 52),
    "slowness": (60, 65),
    "flag": (74, 76),
    "amplitude": (84, 92),
    "period": (94, 98),
    "magnitude_type": (104, 108),
    "magnitude": (110, 113),
}
PHASE_TEXTS = ("station", "phase", "flag", "magnitude_type")
PHASE_NUMBERS = ("azimuth", "slowness", "amplitude", "period", "magnitude")
# A depth may lie above sea level.
ORIGIN_LIMITS = {"latitude": (-90, 90), "longitude": (-360, 360), "depth": (-10, 1000)}

_CLOCK = re.compile(r"([ 0-9]?[0-9]):([ 0-9][0-9])(?::([ 0-9]?[0-9](?:\.[0-9]*)?)?)?").fullmatch
_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?").fullmatch
# What may touch a field: marks for a fixed value, or for a magnitude that is a bound.
_BESIDE = " fd<>"


@dataclass
class IsfLine:
    """One line of a file, read by a table of columns."""

    file: str
    number: int
    text: str
    fields: dict[str, tuple[int, int]]
    notes: Notes

    def problem(self, name: str, message: str) -> Problem:
        columns = self.fields[name]
        return Problem(message, self.file, self.number, columns, name.replace("_", " "), self.text)

    def refusal(self, name: str, expected: str) -> InputError:
        found = self.cut(name)
        return InputError(
            self.problem(name, f"{expected}, found {repr(found) if found else 'blanks'}")
        )

    def cut(self, name: str) -> str:
        first, last = self.fields[name]
        return self.text[first - 1 : last].strip()

    def whole(self, name: str) -> str:
        """Return a field, making sure that it does not run on into the columns beside it."""
        first, last = self.fields[name]
        text = self.text
        field = text[first - 1 : last].strip()
        if field and (
            (text[first - 2 : first - 1] not in _BESIDE and text[first - 1] != " ")
            or (text[last : last + 1] not in _BESIDE and text[last - 1] != " ")
        ):
            raise InputError(self.problem(name, "runs outside its columns: has the line moved?"))
        return field

    def value(self, name: str) -> float:
        field = self.whole(name)
        if _NUMBER(field):
            return float(field)
        if field.strip("*"):
            raise self.refusal(name, "expected a number")
        if field:
            self.notes.add("overflowed values", self.problem(name, "overflowed, and is left out"))
        return nan

    def clock(self) -> float:
        """Return the time in seconds of the day, or NaN if it is blank."""
        field = self.whole("time")
        if not field:
            return nan
        if not (parts := _CLOCK(field)):
            raise self.refusal("time", "expected hh:mm:ss.sss")
        if not parts[3]:
            self.notes.add("times with no seconds", self.problem("time", times.NO_SECONDS))
        try:
            return times.clock_seconds(int(parts[1]), int(parts[2]), float(parts[3] or 0))
        except ValueError as error:
            raise self.refusal("time", str(error)) from error


def read_origin(line: IsfLine) -> Origin:
    days = times.date_readings(line.whole("date")).get("ymd")
    if days is None:
        raise line.refusal("date", "expected a date that exists, as yyyy/mm/dd")
    if times.has_short_year(line.cut("date")):
        line.notes.add("two-digit years", line.problem("date", times.SHORT_YEARS))
    if isnan(seconds := line.clock()):
        raise line.refusal("time", "expected hh:mm:ss.ss")
    values = {name: line.value(name) for name in ORIGIN_LIMITS}
    for name, (low, high) in ORIGIN_LIMITS.items():
        if values[name] < low or values[name] > high:
            raise line.refusal(name, f"expected {low} to {high}")
    latitude, longitude, depth = values.values()
    return Origin(days * times.DAY + seconds, latitude, longitude, depth, line.cut("author"))


def read_phase(line: IsfLine, origin: Origin) -> tuple[dict[str, str], dict[str, float]]:
    """Return a reading's texts and numbers. It has no date: the day nearest its origin is used."""
    texts = {name: line.cut(name) for name in PHASE_TEXTS}
    texts["station"] = station = line.whole("station").upper()
    if not station or " " in station:
        raise line.refusal("station", "expected a station code")
    numbers = {name: line.value(name) for name in PHASE_NUMBERS if line.cut(name)}
    if not isnan(seconds := line.clock()):
        numbers["time"] = round((origin.time - seconds) / times.DAY) * times.DAY + seconds
    return texts, numbers
