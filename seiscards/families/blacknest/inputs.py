"""An event as a deck gives it: a trial focus, and arrival times."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from seiscards.arrays import Flags, Floats, Integers, Texts
from seiscards.earth.stations import Station
from seiscards.exchange.times import DAY
from seiscards.solvers.epicentre.equations import Observations
from seiscards.solvers.epicentre.figure import geocentric


class Trial(NamedTuple):
    """A trial focus as punched: unsigned geographic degrees with their letters, and km."""

    name: str = ""
    hour: int = 0
    minute: int = 0
    second: float = 0.0
    latitude: float = 0.0
    north_south: str = ""
    longitude: float = 0.0
    east_west: str = ""
    depth: float = 0.0
    time_held: bool = False
    depth_held: bool = False
    epicentre_held: bool = False

    @property
    def seconds(self) -> float:
        """The origin time in seconds of the day."""
        return 3600 * self.hour + 60 * self.minute + self.second

    @property
    def position(self) -> tuple[float, float]:
        """Signed geographic latitude and longitude."""
        south, west = self.north_south.startswith("S"), self.east_west.startswith("W")
        return abs(self.latitude) * (1 - 2 * south), abs(self.longitude) * (1 - 2 * west)

    @property
    def focus(self) -> Floats:
        latitude, longitude = self.position
        return np.array([geocentric(latitude), longitude, self.seconds, self.depth])

    @property
    def free(self) -> Flags:
        """Which parts of the focus are to be found."""
        held = self.epicentre_held, self.epicentre_held, self.time_held, self.depth_held
        return ~np.array(held)


class Arrivals(NamedTuple):
    """Arrival cards in deck order. An unknown station's position is NaN."""

    station: Texts
    hour: Integers
    minute: Integers
    second: Floats
    latitude: Floats
    longitude: Floats
    line: Integers

    @property
    def known(self) -> Flags:
        return np.asarray(np.isfinite(self.latitude))

    def select(self, which: Flags | Integers | slice) -> "Arrivals":
        return Arrivals._make(column[which] for column in self)

    def seconds(self, origin: ArrayLike) -> Floats:
        """Return seconds from the start of an origin time's day, so that midnight may pass."""
        clock = 3600.0 * self.hour + 60 * self.minute + self.second
        return np.asarray(clock - DAY * np.round((clock - np.asarray(origin)) / DAY))

    def observations(self, origin: ArrayLike, event: Integers | None = None) -> Observations:
        event = np.zeros(len(self.station), dtype=int) if event is None else event
        return Observations(event, geocentric(self.latitude), self.longitude, self.seconds(origin))


def positions(codes: Sequence[str], stations: Mapping[str, Station]) -> tuple[Floats, Floats]:
    """Return the latitude and longitude of each code, or NaN for one that is not known."""
    found = [stations.get(code) for code in codes]
    latitude = np.array([station.latitude if station else np.nan for station in found])
    return latitude, np.array([station.longitude if station else np.nan for station in found])
