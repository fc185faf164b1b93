"""From the rows of a bulletin to observations, each either offered to the solver or ruled out."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from seiscards.arrays import Flags, Floats, Integers
from seiscards.earth.geodesy import RADIUS_KM, geocentric, unit_vector
from seiscards.earth.models import EarthModel
from seiscards.earth.stations import Station
from seiscards.exchange.bulletin import Bulletin
from seiscards.exchange.times import DAY
from seiscards.programs.locate.dates import repair_days
from seiscards.programs.locate.phases import comes_from_behind, defining, is_unnamed, table_for
from seiscards.programs.locate.settings import KINDS, Settings
from seiscards.solvers.locator.batches import Listed, Sites
from seiscards.solvers.locator.observations import Kind, Use

# A full covariance matrix of more observations than this costs seconds, and adds nothing.
MOST_CORRELATED = 2000
FINEST_CELL_KM = 10.0
# With times from fewer stations than this, any azimuth is better than none.
ENOUGH_STATIONS = 4
SLOWEST_P = 25.0  # s/degree; bulletins leave infrasound unnamed too
LARGEST = 1e6  # of an error or a slowness: beyond it, only the arithmetic would change


@dataclass(frozen=True)
class Selection:
    """The observations of some events: a time for every reading, then its azimuth and slowness."""

    readings: Integers
    """For each observation, its place among the rows given."""
    listed: Listed
    uses: Integers
    days_added: NDArray[np.int8]
    """For each row."""
    zeros: Floats
    """For each event, the second since 1970 from which its times are counted."""


class Selector:
    """Makes selections from one bulletin. `sites` are its stations, in the order of their names."""

    def __init__(
        self,
        bulletin: Bulletin,
        stations: Mapping[str, Station],
        model: EarthModel,
        settings: Settings,
    ) -> None:
        self._bulletin, self._settings = bulletin, settings
        found = [stations.get(code) for code in bulletin.station.names]
        self.known: Flags = np.array([one is not None for one in found], dtype=bool)
        places = [(s.latitude, s.longitude, s.elevation_m) if s else (0, 0, 0) for s in found]
        latitudes, longitudes, metres = np.array(places, dtype=float).reshape(-1, 3).T
        self.sites = Sites(unit_vector(geocentric(latitudes), longitudes), metres / 1000)
        names = bulletin.phase.names
        self._phases = np.array([table_for(name, model.phases) for name in names], dtype=np.int64)
        self._unnamed = np.array([is_unnamed(name) for name in names], dtype=bool)
        self._behind = np.array([comes_from_behind(name) for name in names], dtype=bool)
        self._first_p = table_for("P", model.phases)
        flags = [defining(flag) for flag in bulletin.flag.names]
        self._defining = np.array(flags, dtype=bool).reshape(-1, len(KINDS))
        self._marked_a = np.array([flag[1:2] == "A" for flag in bulletin.flag.names], dtype=bool)

    def select(self, rows: Integers, events: Integers, count: int, *, thin: bool) -> Selection:
        """Select from rows in order of event. `events` numbers them from 0 to below `count`."""
        bulletin = self._bulletin
        days, zeros = repair_days(events, bulletin.time[rows], count)
        times = bulletin.time[rows] + days * float(DAY) - zeros[events]
        sites = bulletin.station.index[rows].astype(np.int64)
        measured = (bulletin.azimuth[rows], np.minimum(bulletin.slowness[rows], LARGEST))
        stated = (bulletin.time_error, bulletin.azimuth_error, bulletin.slowness_error)
        values, errors = (
            np.column_stack([times, *measured]),
            np.column_stack([e[rows] for e in stated]),
        )
        readings, kinds = np.nonzero(np.isfinite(values) | (np.arange(len(KINDS)) == Kind.TIME))
        listed = Listed(
            events[readings],
            kinds,
            values[readings, kinds],
            np.minimum(errors[readings, kinds], LARGEST),
            self._name(rows, events * len(self.known) + sites, times)[readings],
            sites[readings],
            times[readings],
        )
        uses = self._rule_out(listed, rows[readings], count)
        if thin:
            self._thin(listed, uses)
        return Selection(readings, listed, uses, days, zeros)

    def _name(self, rows: Integers, places: Integers, times: Floats) -> Integers:
        """Return the phases. A station's earliest reading, if it has no name, is taken as P."""
        names = self._bulletin.phase.index[rows]
        phases, unnamed = self._phases[names], self._unnamed[names]
        if unnamed.any():
            order = np.lexsort((unnamed, times, places))
            first = order[np.diff(places[order], prepend=-1) != 0]
            too_slow = self._bulletin.slowness[rows[first]] > SLOWEST_P
            phases[first[unnamed[first] & ~too_slow]] = self._first_p
        return phases

    def _rule_out(self, listed: Listed, rows: Integers, count: int) -> Integers:
        bulletin, settings = self._bulletin, self._settings
        azimuths, flags = listed.kinds == Kind.AZIMUTH, bulletin.flag.index[rows]
        # An azimuth needs no table.
        unknown = np.where(azimuths, self._behind[bulletin.phase.index[rows]], listed.phases < 0)
        marked = self._defining[flags, listed.kinds]
        # An event with nothing marked as defining has not been reviewed.
        reviewed = np.bincount(listed.events[marked], minlength=count)[listed.events] > 0
        rules = {
            Use.NOT_REPORTED: np.isnan(listed.values),
            Use.UNKNOWN_STATION: ~self.known[listed.sites],
            Use.UNKNOWN_PHASE: unknown,
            Use.NOT_SELECTED: ~np.array([True, settings.azimuths, settings.slownesses])[
                listed.kinds
            ],
            Use.NOT_DEFINING: ~marked & reviewed & settings.obeys_flags,
        }
        uses = np.select(list(rules.values()), list(rules), Use.USED)
        if not settings.plain and azimuths.any():
            # The ISC's azimuth column is not always a measurement.
            bare = (
                np.isnan(bulletin.slowness[rows]) & np.isnan(listed.errors) & ~self._marked_a[flags]
            )
            timed = (listed.kinds == Kind.TIME) & (uses == Use.USED)
            pairs = np.unique(listed.events[timed] * len(self.known) + listed.sites[timed])
            enough = np.bincount(pairs // len(self.known), minlength=count) >= ENOUGH_STATIONS
            uses[azimuths & bare & enough[listed.events] & (uses == Use.USED)] = Use.UNCONFIRMED
        return uses

    def _thin(self, listed: Listed, uses: Integers) -> None:
        """Keep one observation of a kind and phase in each cell, in cells just large enough."""
        counts = np.bincount(listed.events[uses == Use.USED])
        for event in np.flatnonzero(counts > MOST_CORRELATED):
            kept = offered = np.flatnonzero((listed.events == event) & (uses == Use.USED))
            cell_km = FINEST_CELL_KM
            while len(kept) > MOST_CORRELATED:
                cells = np.floor(self.sites.vectors[listed.sites[kept]] * RADIUS_KM / cell_km)
                keys = np.column_stack([cells, listed.phases[kept], listed.kinds[kept]])
                kept = kept[np.unique(keys, axis=0, return_index=True)[1]]
                cell_km *= 1.25
            uses[offered], uses[kept] = Use.THINNED, Use.USED
