"""A station, and the built-in library that stands in for the 1974 programs' station tape."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from math import cos, hypot, radians
from pathlib import Path
from types import MappingProxyType

LIBRARY_FILE = Path(__file__).with_name("data") / "stations.txt"
# Longitudes may be counted east all the way round. Sensors lie in boreholes and ocean trenches.
LIMITS = {"latitude": (-90, 90), "longitude": (-360, 360), "elevation_m": (-13_000, 9_000)}
# About 10 m: lists that differ only in their rounding give the same place.
SAME_PLACE_DEGREES = 1e-4


@dataclass(frozen=True, slots=True)
class Station:
    """A place: geographic degrees, north and east positive, and metres above sea level."""

    code: str
    latitude: float
    longitude: float
    elevation_m: float = 0.0
    name: str = ""

    def __post_init__(self) -> None:
        if not self.code.strip():
            raise ValueError("a station needs a code")
        for field, (low, high) in LIMITS.items():
            value = getattr(self, field)
            if not low <= value <= high:
                raise ValueError(f"{field} of {self.code}: expected {low} to {high}, found {value}")

    def same_place(self, other: "Station") -> bool:
        """Whether the two positions agree to about 10 m, elevation aside."""
        east = (self.longitude - other.longitude + 180) % 360 - 180
        north = self.latitude - other.latitude
        return hypot(north, east * cos(radians(self.latitude))) <= SAME_PLACE_DEGREES

    def overrules(self, other: "Station", where: str) -> str:
        """Return the warning that this position, found at `where`, is used and not another."""
        used = f"{self.place} from {where} is used"
        return f"{self.code} has two positions: {used}, not {other.place}"

    @property
    def place(self) -> str:
        """The position as messages give it.

        >>> library()["COL"].place
        '64.9000 N 147.7933 W'
        """
        north, east = "NS"[self.latitude < 0], "EW"[self.longitude < 0]
        return f"{abs(self.latitude):.4f} {north} {abs(self.longitude):.4f} {east}"


@cache
def library() -> Mapping[str, Station]:
    """Return the real stations of the reports, by code. The data file gives each one's source."""
    stations = {}
    for line in LIBRARY_FILE.read_text(encoding="ascii").splitlines():
        if not line.startswith("#"):
            code, latitude, longitude, elevation, _, name = map(str.strip, line.split("|"))
            position = float(latitude), float(longitude), float(elevation or 0)
            stations[code] = Station(code, *position, name)
    return MappingProxyType(stations)
