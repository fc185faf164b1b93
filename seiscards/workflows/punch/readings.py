"""Which of a bulletin's readings the 1974 programs can use: one first P or azimuth a station."""

from collections.abc import Mapping, Sequence

import numpy as np

from seiscards.arrays import Flags, Floats, Integers
from seiscards.earth.geodesy import distance_azimuth, geocentric
from seiscards.earth.stations import Station
from seiscards.exchange.bulletin import Bulletin, Origin
from seiscards.exchange.times import DAY
from seiscards.families.blacknest.inputs import positions
from seiscards.programs.locate.dates import repair_days
from seiscards.programs.locate.phases import comes_from_behind, defining, standard_name
from seiscards.solvers.epicentre.timing import PKP_FROM, SURFACE_RANGE
from seiscards.workflows.punch.misfits import Misfits
from seiscards.workflows.punch.settings import Settings

FIRST_WAVES = ("P", "Pn", "Pg", "Pb", "PKPdf")
LATEST_SECONDS = 3600


class Sieve:
    """A bulletin's rows, from which some are left out, each for the first reason that applies."""

    def __init__(self, bulletin: Bulletin, misfits: Misfits) -> None:
        self.bulletin = bulletin
        self.misfits = misfits
        self.kept = np.ones(len(bulletin), dtype=bool)

    def drop(self, rows: Flags, why: str, *, by_phase: bool = False) -> None:
        labels = self.bulletin.phase if by_phase else self.bulletin.station
        names = labels.texts(rows & self.kept).tolist()
        self.misfits.add("reading", f"left out, as {why}", (name or "no name" for name in names))
        self.kept &= ~rows

    def keep_first(self, order: Floats, why: str) -> None:
        """Keep one reading for each station and event."""
        rows = np.flatnonzero(self.kept)
        rows = rows[np.argsort(order[rows], kind="stable")]
        stations = self.bulletin.station
        pairs = self.bulletin.event[rows].astype(np.int64) * len(stations.names)
        later = self.kept.copy()
        later[rows[np.unique(pairs + stations.index[rows], return_index=True)[1]]] = False
        self.drop(later, why)

    def by_event(self) -> list[Integers]:
        """Return each event's rows, in the order of the file."""
        rows = np.flatnonzero(self.kept)
        rows = rows[np.argsort(self.bulletin.event[rows], kind="stable")]
        events = np.arange(1, len(self.bulletin.event_names))
        return np.split(rows, np.searchsorted(self.bulletin.event[rows], events))


def choose_azimuths(sieve: Sieve, stations: Mapping[str, Station], settings: Settings) -> Floats:
    """Keep the azimuth of each station's earliest reading. Return every row's azimuth."""
    bulletin = sieve.bulletin
    sieve.drop(np.isnan(bulletin.azimuth), "there is no azimuth")
    behind = np.array([comes_from_behind(name) for name in bulletin.phase.names], dtype=bool)
    sieve.drop(behind[bulletin.phase.index], "the phase goes the long way round", by_phase=True)
    _drop_unusable(sieve, stations, settings, kind=1)
    sieve.keep_first(bulletin.time, "the station has an earlier azimuth")
    return bulletin.azimuth


def choose_times(
    sieve: Sieve,
    stations: Mapping[str, Station],
    origins: Sequence[Origin | None],
    settings: Settings,
    surface_only: bool,
) -> Floats:
    """Keep each station's first P. Return every row's seconds from the start of its event's day."""
    bulletin, event = sieve.bulletin, sieve.bulletin.event.astype(np.int64)
    sieve.drop(np.isnan(bulletin.time), "there is no time")
    names = np.array([standard_name(name) or "" for name in bulletin.phase.names], dtype=str)
    first = np.isin(names, FIRST_WAVES)[bulletin.phase.index]
    sieve.drop(~first, "the phase is not a first P", by_phase=True)
    _drop_unusable(sieve, stations, settings, kind=0)

    places = [(o.time, o.latitude, o.longitude) if o else (np.nan,) * 3 for o in origins]
    start, latitude, longitude = np.array(places)[event].T
    days = repair_days(event, bulletin.time, len(origins))[0]
    times = bulletin.time + days * float(DAY)
    sieve.drop(np.abs(times - start) > LATEST_SECONDS, "the time is over an hour from the origin's")
    sites = np.array(positions(bulletin.station.names, stations))[:, bulletin.station.index]
    distance = distance_azimuth(geocentric(latitude), longitude, geocentric(sites[0]), sites[1])[0]
    ranges = [settings.distances, SURFACE_RANGE if surface_only else None]
    for near, far in filter(None, ranges):
        outside = (distance < near) | (distance > far)
        sieve.drop(outside, f"the station is not {near:g} to {far:g} degrees away")
    is_pkp = (names == "PKPdf")[bulletin.phase.index]
    mistaken = np.where(is_pkp, distance < PKP_FROM, distance >= PKP_FROM)
    sieve.drop(mistaken, f"a card means P below {PKP_FROM:g} degrees and PKP beyond")
    sieve.keep_first(times, "the station has a first P already")
    redated = bulletin.station.texts(sieve.kept & (days != 0)).tolist()
    sieve.misfits.add("reading", "taken to be dated a day out", redated)
    return np.asarray(times - start // DAY * DAY)


def _drop_unusable(
    sieve: Sieve, stations: Mapping[str, Station], settings: Settings, kind: int
) -> None:
    bulletin = sieve.bulletin
    known = np.array([code in stations for code in bulletin.station.names], dtype=bool)
    sieve.drop(~known[bulletin.station.index], "the station has no position (give --stations)")
    marks = np.array([defining(flag)[kind] for flag in bulletin.flag.names], dtype=bool)
    marked = marks[bulletin.flag.index]
    # An event with nothing marked as defining has not been reviewed.
    reviewed = np.isin(bulletin.event, bulletin.event[marked & sieve.kept])
    if settings.flags:
        sieve.drop(~marked & reviewed, "the bulletin marks it as not defining (see --no-flags)")
