"""What the four epicentre programs return. A number that could not be found is NaN."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import nan

import numpy as np

from seiscards.arrays import Flags, Floats, Texts
from seiscards.earth.geodesy import wrap
from seiscards.families.blacknest.estimates import Estimates, axes
from seiscards.solvers.epicentre.equations import Equations


@dataclass(frozen=True, eq=False)
class Readings:
    """An event's readings at known stations, as arrays.

    Residuals are observed less computed: seconds, or degrees in EFA. Distance and azimuth are
    from the event, in degrees. A reading that is not `used` has a residual all the same.
    """

    station: Texts
    residual: Floats
    distance: Floats
    azimuth: Floats
    used: Flags

    @classmethod
    def of(cls, station: Texts, equations: Equations, rows: slice = slice(None)) -> "Readings":
        residual, _, distance, azimuth, used = equations
        return cls(station[rows], residual[rows], distance[rows], azimuth[rows], used[rows])


NO_READINGS = Readings(np.empty(0, str), np.empty(0), np.empty(0), np.empty(0), np.empty(0, bool))


@dataclass(frozen=True)
class Event:
    """A focus in signed geographic degrees, km and seconds of the day, with its 95% limits.

    A restrained part has a limit of 0. `major_km` and `minor_km` are the semi-axes of the 95%
    ellipse, and `strike` is the major axis's. The shift is from the trial epicentre.
    """

    name: str
    latitude: float = nan
    longitude: float = nan
    origin_seconds: float = nan
    depth_km: float = nan
    latitude_limit_km: float = nan
    longitude_limit_km: float = nan
    origin_limit_s: float = nan
    depth_limit_km: float = nan
    major_km: float = nan
    minor_km: float = nan
    strike: float = nan
    area_km2: float = nan
    shift_km: float = nan
    shift_azimuth: float = nan
    readings: Readings = NO_READINGS


def events(
    names: Sequence[str], found: Estimates, readings: Sequence[Readings]
) -> tuple[Event, ...]:
    focus = found.latitude, wrap(found.longitude), found.origin_seconds, found.depth_km
    rest = *axes(found.region), found.area, found.shift_km, found.shift_azimuth
    return tuple(
        map(Event, names, *np.column_stack([*focus, found.limits, *rest]).T.tolist(), readings)
    )


@dataclass(frozen=True)
class EpicentreJob:
    """One job: an event, or in JED a group. One that was not solved has a `reason`."""

    title: str
    events: tuple[Event, ...]
    reason: str = ""
    sum_of_squares: float = nan
    degrees_of_freedom: int | None = None
    iterations: int | None = None

    @property
    def solved(self) -> bool:
        return not self.reason
