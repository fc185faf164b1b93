"""Epicentres from which a descent is worth trying, and the choice among where they end.

They lie on rings about the first station, so that they are dense where a near source needs it.
"""

import numpy as np

from seiscards.arrays import Floats, Integers
from seiscards.earth.geodesy import destination, distance_azimuth, position, unit_vector
from seiscards.solvers.locator.first_guess import first_guess
from seiscards.solvers.locator.forward import Forward
from seiscards.solvers.locator.observations import (
    DEPTH,
    LATITUDE,
    LONGITUDE,
    TIME,
    Constraints,
    Kind,
    Observations,
)
from seiscards.solvers.locator.sampling import first_station, median

# Radii in degrees. Each zone puts forward its best point.
ZONES = ((0.1, 0.3, 0.7), (1.5, 3.0, 6.0), (11.0, 18.0, 27.0), (38.0, 55.0, 80.0, 130.0))
BEARINGS = np.arange(0.0, 360.0, 45.0)
# A trial whose residuals are this many times those of the best is not worth a descent.
HOPELESS = 4.0
# The search's misfit is Cauchy's: a residual of this many standard errors has half weight.
HALF_WEIGHT = 2.0
# A rival is at least this far from the best trial, and within chi-squared at 90% of its misfit.
RIVAL_DEGREES, RIVAL_MISFIT = 0.3, 4.6
_ONLY_TIME = np.arange(4) == TIME


class Trials:
    """Makes trials at one depth. `rings` is a `Forward` for that depth."""

    def __init__(self, rings: Forward, ring_depth: float) -> None:
        self._rings, self._ring_depth = rings, ring_depth

    def on_rings(
        self, sample: Observations, weights: Floats, constraints: Constraints
    ) -> tuple[Integers, Floats]:
        """Return the starts that deserve a descent, and the event that each belongs to."""
        guess = first_guess(sample)
        guess[:, DEPTH] = self._ring_depth
        hint = guess.copy()
        hint[:, :DEPTH] = np.where(
            np.isnan(constraints.given[:, :DEPTH]), guess[:, :DEPTH], constraints.given[:, :DEPTH]
        )
        found = [self._score(sample, weights, hint)]
        found += [self._best_in_zone(sample, weights, zone) for zone in ZONES]
        trials, spreads = (np.stack(part, axis=1) for part in zip(*found, strict=True))
        worthy = spreads <= HOPELESS * (spreads.min(axis=1, keepdims=True) + HALF_WEIGHT)
        worthy[:, 0] |= np.isfinite(constraints.given[:, LATITUDE])
        worthy[constraints.held[:, LATITUDE], 1:] = False
        return np.nonzero(worthy)[0], trials[worthy]

    def mirrored(
        self, sample: Observations, weights: Floats, constraints: Constraints, best: Floats
    ) -> tuple[Integers, Floats]:
        """Return the events whose best trial has a worthy image beyond their stations, and those.

        Stations near one great circle cannot tell on which side of it a source lies.
        """
        stations = sample.stations * sample.present[:, None]
        poles = np.linalg.eigh(stations @ stations.mT)[1][..., 0]
        places = unit_vector(best[:, LATITUDE], best[:, LONGITUDE])
        places -= 2 * poles * (poles * places).sum(axis=1, keepdims=True)
        level = best.copy()
        level[:, DEPTH] = self._ring_depth
        image = np.column_stack([*position(places), level[:, DEPTH:]])
        image, spreads = self._score(sample, weights, image)
        worthy = spreads <= HOPELESS * (self._score(sample, weights, level)[1] + HALF_WEIGHT)
        worthy &= ~constraints.held[:, LATITUDE]
        return np.flatnonzero(worthy), image[worthy]

    def _best_in_zone(
        self, sample: Observations, weights: Floats, radii: tuple[float, ...]
    ) -> tuple[Floats, Floats]:
        latitude, longitude = first_station(sample)
        found = []
        for turn, radius in enumerate(radii):
            bearings = BEARINGS[:, None] + turn % 2 * BEARINGS[1] / 2
            for point in zip(*destination(latitude, longitude, radius, bearings), strict=True):
                rest = np.broadcast_to([self._ring_depth, 0.0], (len(sample), 2))
                found.append(self._score(sample, weights, np.column_stack([*point, rest])))
        trials, spreads = (np.stack(part) for part in zip(*found, strict=True))
        best = spreads.argmin(axis=0), np.arange(len(sample))
        return trials[best], spreads[best]

    def _score(
        self, sample: Observations, weights: Floats, trials: Floats
    ) -> tuple[Floats, Floats]:
        """Return the trials with their best origin times, and a typical standard residual."""
        residuals = self._rings.linearise(sample, trials, rough=True).residuals
        times = sample.of_kind(Kind.TIME)
        shift = median(residuals, times)
        sizes = np.abs(residuals - shift[:, None] * times) * weights
        mean_root = np.sqrt(sizes).sum(axis=1) / sample.present.sum(axis=1)
        return trials + shift[:, None] * _ONLY_TIME, mean_root**2


def best_and_rival(events: Integers, trials: Floats, misfits: Floats) -> tuple[Floats, Floats]:
    """Return each event's best trial, and another epicentre that fits almost as well, or NaN."""
    best = lowest(events, misfits)
    apart = distance_azimuth(*trials[best[events], :DEPTH].T, *trials[:, :DEPTH].T)[0]
    others = np.where(apart > RIVAL_DEGREES, misfits, np.inf)
    second = lowest(events, others)
    close = others[second] < misfits[best] + RIVAL_MISFIT
    return trials[best], np.where(close[:, None], trials[second, :DEPTH], np.nan)


def lowest(events: Integers, misfits: Floats) -> Integers:
    """Return the place of each event's lowest misfit."""
    order = np.lexsort((misfits, events))
    return np.asarray(order[np.diff(events[order], prepend=-1) > 0])
