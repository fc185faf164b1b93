"""What JED returns beyond its events."""

from dataclasses import dataclass
from math import nan

from seiscards.families.blacknest.results import EpicentreJob


@dataclass(frozen=True)
class StationTerm:
    """A station's time term and its 95% limit, in seconds, and its count of readings.

    `distance` and `azimuth` are the listing's means, in degrees. A station with no reading
    within 110 degrees has no term.
    """

    name: str
    term: float
    limit: float
    distance: float
    azimuth: float
    readings: int


@dataclass(frozen=True)
class JedJob(EpicentreJob):
    """A group of events. The area of the mean event's region is to be multiplied by F."""

    stations: tuple[StationTerm, ...] = ()
    mean_latitude: float = nan
    mean_longitude: float = nan
    mean_area_km2: float = nan
    shift_sum_of_squares: float = nan
    shifts_used: int | None = None
    weighted_sum_of_squares: float = nan
