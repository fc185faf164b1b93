"""A located event and its readings, as the writers and plots take them. NaN is not known."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from math import isnan
from typing import NamedTuple

EPOCH = datetime(1970, 1, 1)  # UTC, as every time here is


class Ellipse(NamedTuple):
    """Semi-axes, and the direction of the major one in degrees clockwise from north."""

    major_km: float
    minor_km: float
    strike: float


class Axis(NamedTuple):
    """A semi-axis of an ellipsoid. Its plunge is in degrees below the horizontal."""

    length_km: float
    azimuth: float
    plunge: float


class Measurement(NamedTuple):
    """A time (s), azimuth (degrees) or slowness (s/degree), and what became of it.

    `weight` runs from 1 to 0, on top of the weight that `error` gives. `status` is "used",
    "down-weighted", or the reason for leaving it out.
    """

    observed: float
    residual: float
    error: float
    weight: float
    status: str


class Reading(NamedTuple):
    """One row of a bulletin. `phase` is as reported, and `used_as` is the table that it met."""

    station: str
    phase: str
    used_as: str
    distance: float
    station_azimuth: float
    """From the event to the station."""
    time: Measurement
    """Observed in seconds since 1970, after any repair of its date."""
    azimuth: Measurement | None
    slowness: Measurement | None
    days_added: int
    line: int

    @property
    def residual(self) -> float:
        """The time's residual."""
        return self.time.residual


@dataclass(frozen=True, slots=True)
class Location:
    """One event: geographic degrees, km, and seconds since 1970 UTC.

    Limits are half-widths, each for its own parameter alone. Limits, ellipse and ellipsoid all
    hold the truth with the run's probability. `held` names what was not solved for.
    """

    name: str
    reason: str
    """Why it was not located, or "" if it was."""
    time: float
    latitude: float
    longitude: float
    depth_km: float
    latitude_limit_km: float
    longitude_limit_km: float
    depth_limit_km: float
    time_limit_s: float
    ellipse: Ellipse | None
    ellipsoid: tuple[Axis, ...] | None
    held: tuple[str, ...]
    sum_of_squares: float
    degrees_of_freedom: int | None
    iterations: int
    rms_s: float
    gap: float
    nearest: float
    """Degrees to the nearest station used."""
    stations_used: int
    readings_used: int
    notes: tuple[str, ...]
    readings: Sequence[Reading] = field(repr=False, compare=False)

    @property
    def title(self) -> str:
        return self.name

    @property
    def solved(self) -> bool:
        return not self.reason

    @property
    def origin_time(self) -> str | None:
        """ISO 8601."""
        return iso_time(self.time)


def iso_time(seconds: float) -> str | None:
    """Return seconds since 1970 in ISO 8601, to the microsecond.

    >>> iso_time(-0.25)
    '1969-12-31T23:59:59.750000Z'
    """
    if isnan(seconds):
        return None
    return (EPOCH + timedelta(seconds=seconds)).isoformat(timespec="microseconds") + "Z"
