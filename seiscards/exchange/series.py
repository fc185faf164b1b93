"""Evenly sampled series, and the choice of channels from those that a file holds."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from fnmatch import fnmatchcase
from typing import Any

import numpy as np
from numpy.typing import NDArray

from seiscards.arrays import Floats, Integers
from seiscards.cards.errors import InputError

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
# Sixth moments of anything between these stay well inside the range of a float.
SMALLEST, LARGEST = 1e-30, 1e30
RATES = (1e-6, 1e6)
MAX_CHANNELS = 1000


@dataclass(frozen=True)
class Segment:
    """Unbroken samples from `start`, in seconds. `lines` are their places in a text file."""

    values: NDArray[Any]
    rate: float | None = None
    start: float = 0.0
    lines: Integers | None = None


@dataclass(frozen=True)
class Channel:
    """One channel of a file, its segments in order.

    If `dated`, their times count from 1970. In a deck, `line` is that of the channel's count card.
    """

    file: str
    name: str
    segments: tuple[Segment, ...]
    dated: bool = False
    warnings: tuple[str, ...] = ()
    line: int = 0

    @property
    def label(self) -> str:
        return self.name or self.file

    def error(self, message: str, line: int = 0) -> InputError:
        named = f"{self.name}: {message}" if self.name else message
        return InputError(named, self.file, line or self.line)


@dataclass(frozen=True)
class Series:
    """Samples with their `mean` removed, at `rate` a second. `start` is the first one's time."""

    values: Floats
    rate: float
    name: str = ""
    file: str = ""
    mean: float = 0.0
    start: datetime | None = None
    warnings: tuple[str, ...] = ()
    rate_known: bool = True

    @property
    def description(self) -> str:
        return self.file if self.name == self.file else f"{self.name} in {self.file}"

    def require(self, points: int, purpose: str) -> None:
        """Refuse a series that has too few samples for a purpose."""
        if len(self.values) < points:
            raise InputError(
                f"the series is too short: it has {len(self.values):,} samples, "
                f"and {purpose} needs {points:,}",
                self.file,
            )

    def time_of(self, seconds: float) -> datetime | None:
        """The date and time so long after the first sample, if the series is dated."""
        return self.start and self.start + timedelta(seconds=seconds)


def same_rate(one: float, other: float) -> bool:
    """Whether two rates differ by no more than a digitizer's drift."""
    return math.isclose(one, other, rel_tol=1e-4)


def iso_time(time: datetime | None) -> str | None:
    """A UTC time to the nearest millisecond."""
    if time is None:
        return None
    return (time + timedelta(microseconds=500)).isoformat("T", "milliseconds")[:23] + "Z"


def choose(channels: Sequence[Channel], patterns: str | None, option: str) -> list[Channel]:
    """The channels that a comma list of names, codes, wildcards or numbers asks for, in order."""
    if not patterns:
        return list(channels)
    chosen = []
    for pattern in patterns.upper().split(","):
        wanted = pattern.strip()
        found = [
            channel
            for channel in channels
            if wanted == (name := channel.name.upper())
            or any(fnmatchcase(part, wanted) for part in (name, name.rpartition(".")[2]))
        ] or [channel for number, channel in enumerate(channels, 1) if wanted == str(number)]
        if not found:
            raise InputError(f"{option} {wanted} matches none of {names(channels)}")
        chosen += found
    return chosen


def names(channels: Sequence[Channel]) -> str:
    """A list of channels for a message."""
    more = f" and {len(channels) - 12} more" if len(channels) > 12 else ""
    return ", ".join(channel.label for channel in channels[:12]) + more


def require_same_rate(name: str, rate: float, other_name: str, other_rate: float) -> None:
    """Refuse to combine series that are sampled differently."""
    if not same_rate(rate, other_rate):
        raise InputError(
            f"the sampling rates do not match: {name} has {rate:g} samples a second and "
            f"{other_name} has {other_rate:g}; --resample brings records to one rate"
        )


def check_values(channel: Channel, segment: Segment, window: slice = slice(0, None)) -> Floats:
    """Part of a segment as floats, which must all be numbers."""
    with np.errstate(invalid="ignore", over="ignore"):
        values = np.asarray(segment.values[window], dtype=float)
    for index in np.flatnonzero(~np.isfinite(values))[:1].tolist():
        place = window.start + index
        fault = "missing or NaN" if np.isnan(values[index]) else "infinite"
        line = 0 if segment.lines is None else int(segment.lines[place])
        raise channel.error(f"sample {place + 1} is {fault}", line)
    return values
