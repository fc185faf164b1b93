"""The anomalies of every reading in a deck, found at once."""

from dataclasses import dataclass, replace

import numpy as np

from seiscards.arrays import Flags, Floats, Integers
from seiscards.earth import geodesy
from seiscards.earth.jeffreys_bullen import jeffreys_bullen
from seiscards.earth.traveltime import TravelTimeTable
from seiscards.families.lasa.cards import UNSEEN_GRADE
from seiscards.programs.anomaly.deck import Observations, Phases
from seiscards.solvers import array_anomalies as method

# tan(geocentric latitude) / tan(geographic latitude), which gives the printed distances.
FLATTENING_RATIO = 0.993277
# The centre of LASA, as it is spelt today and in the write-up.
CENTRE_NAMES = ("A0", "AO")
# The P and PKP tables overlap by a degree on either side of this.
PKP_FROM_DEGREES = 110.0
NO_AZIMUTH_DEGREES = 1e-7


@dataclass(frozen=True)
class Defects:
    """What the original did that it should not have."""

    # A trace on which no signal was seen counts like any other.
    unseen_signals_count: bool = True
    # The listing takes blank seconds as zero, and prints 0 for the ratios of a blank amplitude.
    blanks_print_as_zero: bool = True
    # The J-B depths step by hundredths of the whole radius, not of the radius below the crust.
    # This is inferred from the five times printed for an event at 479 km.
    depths_of_whole_radius: bool = True

    @classmethod
    def mended(cls) -> "Defects":
        return cls(
            unseen_signals_count=False, blanks_print_as_zero=False, depths_of_whole_radius=False
        )


@dataclass(frozen=True, eq=False)
class Paths:
    """For each event: the subarray it is measured from, how far and where, and its phase."""

    standards: Integers
    distances_km: Floats
    azimuths: Floats
    through_core: Flags


@dataclass(frozen=True, eq=False)
class Run:
    """Results for each phase card, in degrees and seconds, with NaN for what is missing.

    `anomalies[reading]` holds the five, and `timed` says for each event whether its reference
    subarray has an arrival time.
    """

    deck: Observations
    defects: Defects
    paths: Paths
    distances: Floats
    observed: Floats
    predicted: Floats
    anomalies: Floats
    timed: Flags


def solve(deck: Observations, defects: Defects) -> Run:
    """Return the anomalies of a deck."""
    events, phases = deck.events, deck.phases
    paths = _paths(deck)
    distances, _ = _arcs(deck, phases.subarrays, phases.owners)
    predicted = _predict(deck, distances, paths.through_core[phases.owners], defects)
    arrivals = phases.arrivals.of_day()
    observed = method.elapsed(arrivals, events.origins.of_day()[phases.owners])

    used = usable(phases, defects)
    arrivals = np.where(used, arrivals, np.nan)
    is_reference = phases.subarrays == events.references[phases.owners]
    rows = np.flatnonzero(is_reference & ~np.isnan(arrivals))
    references = np.full(len(events.lines), -1)
    references[phases.owners[rows]] = rows
    times = method.time_anomalies(arrivals, predicted, references[phases.owners])
    anomalies = np.column_stack([times, amplitude_ratios(phases, used)])
    return Run(deck, defects, paths, distances, observed, predicted, anomalies, references >= 0)


def tables(defects: Defects) -> list[TravelTimeTable]:
    """Return the J-B tables of P and PKP."""
    published = jeffreys_bullen()
    depths = published.p.depths.copy()
    if defects.depths_of_whole_radius:
        depths[1:] = depths[1] + geodesy.RADIUS_KM / 100 * np.arange(len(depths) - 1)
    return [replace(table, depths=depths) for table in (published.p, published.pkp)]


def usable(phases: Phases, defects: Defects) -> Flags:
    """Return which readings count."""
    return np.asarray((phases.qualities != UNSEEN_GRADE) | defects.unseen_signals_count)


def amplitude_ratios(phases: Phases, used: Flags) -> Floats:
    """Return `ratios[reading]`: both amplitudes over their geometric mean, then their average."""
    amplitudes = [
        np.where(used & (amplitude > 0), amplitude, np.nan)
        for amplitude in (phases.zero_to_peak, phases.peak_to_peak)
    ]
    means = (method.over_geometric_mean, method.over_average)
    return np.column_stack([over(each, phases.owners) for over in means for each in amplitudes])


def _paths(deck: Observations) -> Paths:
    names, standards = deck.subarrays.names, deck.events.references
    centre = next((names.index(name) for name in CENTRE_NAMES if name in names), None)
    if centre is not None:
        standards = np.full_like(standards, centre)
    distances, azimuths = _arcs(deck, standards, np.arange(len(standards)))
    azimuths[np.minimum(distances, 180 - distances) < NO_AZIMUTH_DEGREES] = np.nan
    kilometres = distances * geodesy.KM_PER_DEGREE
    return Paths(standards, kilometres, azimuths, distances > PKP_FROM_DEGREES)


def _arcs(deck: Observations, subarrays: Integers, events: Integers) -> tuple[Floats, Floats]:
    return geodesy.distance_azimuth(
        geodesy.geocentric(deck.subarrays.latitudes, FLATTENING_RATIO)[subarrays],
        deck.subarrays.longitudes[subarrays],
        geodesy.geocentric(deck.events.latitudes, FLATTENING_RATIO)[events],
        deck.events.longitudes[events],
    )


def _predict(
    deck: Observations, distances: Floats, through_core: Flags, defects: Defects
) -> Floats:
    depths = np.fmax(deck.events.depths_km, 0)[deck.phases.owners]
    times = np.empty(len(distances))
    for table, rows in zip(tables(defects), (~through_core, through_core), strict=True):
        times[rows] = method.four_point_times(table, distances[rows], depths[rows])
    return times
