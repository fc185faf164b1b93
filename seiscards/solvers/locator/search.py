"""A start that is in the right valley, whatever blunders the readings hold.

Trial epicentres lie on rings about the first station, so that they are dense where a near source
needs it. The best in each zone of distance descends a misfit that shrugs off blunders, the winner
descends again from several depths, and the lowest misfit is kept.
"""

import numpy as np

from seiscards.arrays import Flags, Floats, Integers
from seiscards.earth.geodesy import destination, distance_azimuth
from seiscards.solvers.locator.errors import ErrorModel
from seiscards.solvers.locator.first_guess import first_guess
from seiscards.solvers.locator.forward import Forward, products
from seiscards.solvers.locator.identify import Identifier
from seiscards.solvers.locator.marquardt import Controls, descend
from seiscards.solvers.locator.observations import (
    DEPTH,
    LATITUDE,
    LONGITUDE,
    RESIDUAL,
    TIME,
    Constraints,
    Kind,
    Observations,
)
from seiscards.solvers.locator.sampling import first_station, median, sample_of

ZONES = ((0.1, 0.3, 0.7), (1.5, 3.0, 6.0), (11.0, 18.0, 27.0), (38.0, 55.0, 80.0, 130.0))
BEARINGS = np.arange(0.0, 360.0, 45.0)
RING_SAMPLE, DEPTH_SAMPLE = 24, 64  # observations of each event that the search looks at
DEEP_START_KM = 300.0
# A zone whose residuals are this many times those of the best zone is not worth a descent.
HOPELESS = 4.0
# The misfit is Cauchy's: a residual of this many standard errors has half weight.
HALF_WEIGHT = 2.0
# Most sources are shallow, so a deep start must win by this much misfit.
DEEP_KM, DEEP_COST = 70.0, 4.0
# A rival is at least this far from the best trial, and within chi-squared at 90% of its misfit.
RIVAL_DEGREES, RIVAL_MISFIT = 0.3, 4.6
MOST_ITERATIONS = 12
TOLERANCE = 0.01
TYPICAL_DEGREES = 20.0  # where errors are taken before any distance is known


class Search:
    """Finds starting hypocentres. `rings` is a `Forward` for the depth at which rings are tried."""

    def __init__(self, forward: Forward, rings: Forward, ring_depth: float) -> None:
        self._forward, self._rings, self._ring_depth = forward, rings, ring_depth
        self._identifier = Identifier(forward)
        self._errors = ErrorModel.of(forward.model.phases)

    def start(self, reported: Observations, constraints: Constraints) -> tuple[Floats, Floats]:
        """Return a hypocentre for each event, and another epicentre that fits as well, or NaN."""
        observations = self._identifier.likeliest(reported)
        sample = sample_of(observations, RING_SAMPLE)
        weights = self._weights(sample)
        events, trials = self._candidates(sample, weights, constraints)
        some, known = sample.take(events), constraints.take(events)
        level = ~known.held & _NO_DEPTH
        trials, _ = self._relax(some, weights[events], known.impose(trials), level)
        trials, misfits = self._relax(some, weights[events], trials, ~known.held)
        # Of two epicentres that fit alike, the one nearer to the first station is likelier.
        away = distance_azimuth(*first_station(some), trials[:, LATITUDE], trials[:, LONGITUDE])[0]
        misfits += np.log1p(away) + _depth_cost(trials)
        best, rivals = _best_and_rival(events, trials, misfits)
        # A sample cannot show that the rest of the readings would not tell them apart.
        rivals[observations.present.sum(axis=1) > RING_SAMPLE] = np.nan
        loose = np.flatnonzero(~constraints.held[:, DEPTH])
        if loose.size:
            best[loose] = self._try_depths(
                sample_of(observations.take(loose), DEPTH_SAMPLE),
                constraints.take(loose),
                best[loose],
            )
        return best, rivals

    def _candidates(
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

    def _try_depths(
        self, observations: Observations, constraints: Constraints, best: Floats
    ) -> Floats:
        """Descend again from the best hypocentre, and from above or below it."""
        weights, everyone = self._weights(observations), np.arange(len(best))
        best, lowest = self._relax(observations, weights, best, ~constraints.held)
        lowest += _depth_cost(best)

        def challenge(events: Integers, epicentres: Floats, depths: Floats) -> None:
            some, known = observations.take(events), constraints.take(events)
            depths = np.minimum(depths, self._forward.model.max_depth)
            trials = known.impose(np.column_stack([epicentres, depths, np.zeros(len(events))]))
            residuals = self._forward.linearise(some, trials, rough=True).residuals
            trials[:, TIME] += median(residuals, some.of_kind(Kind.TIME)) * ~known.held[:, TIME]
            trials, misfits = self._relax(some, weights[events], trials, ~known.held)
            misfits += _depth_cost(trials)
            wins = misfits < lowest[events]
            best[events[wins]], lowest[events[wins]] = trials[wins], misfits[wins]

        other_side = np.where(best[:, DEPTH] > DEEP_KM, self._ring_depth, DEEP_START_KM)
        challenge(everyone, best[:, :DEPTH], other_side)
        # Waves from far below a network cross it as fast as waves from far away.
        if (poor := np.flatnonzero(lowest > observations.present.sum(axis=1))).size:
            beneath = np.column_stack(first_station(observations.take(poor)))
            challenge(poor, beneath, np.full(len(poor), DEEP_START_KM))
        return best

    def _weights(self, observations: Observations) -> Floats:
        distances = np.full(observations.values.shape, TYPICAL_DEGREES)
        model = self._errors.model(observations, distances, np.zeros(len(observations)))
        errors = np.hypot(self._errors.reading(observations, distances), model)
        return np.asarray(observations.present / errors)

    def _relax(
        self, observations: Observations, weights: Floats, start: Floats, free: Flags
    ) -> tuple[Floats, Floats]:
        """Descend Cauchy's misfit, as wide as the starting residuals; return it at normal width."""
        forward = self._forward if free[:, DEPTH].any() else self._rings

        def standard(events: Integers | slice, hypocentres: Floats) -> Floats:
            some = self._identifier.at_depths(observations.take(events), hypocentres[:, DEPTH])
            system = forward.linearise(some, hypocentres, rough=True).system
            system *= weights[events, None]
            return system

        def misfit(events: Integers, hypocentres: Floats) -> Floats:
            system = standard(events, hypocentres)
            squares = (system[:, RESIDUAL] / widths[events, None]) ** 2
            system /= np.sqrt(1 + squares)[:, None]
            result = products(system)
            result[:, RESIDUAL, RESIDUAL] = np.log1p(squares).sum(axis=1) * widths[events] ** 2
            return result

        sizes = np.abs(standard(slice(None), start)[:, RESIDUAL])
        widths = np.maximum(median(sizes, observations.present), HALF_WEIGHT)
        controls = Controls(
            forward.model.max_depth, TOLERANCE, 0.5, 1e-6, 30.0, most_iterations=MOST_ITERATIONS
        )
        hypocentres = descend(misfit, start, free, controls).hypocentres
        squares = (standard(slice(None), hypocentres)[:, RESIDUAL] / HALF_WEIGHT) ** 2
        return hypocentres, np.log1p(squares).sum(axis=1) * HALF_WEIGHT**2


_NO_DEPTH = np.arange(4) != DEPTH
_ONLY_TIME = np.arange(4) == TIME


def _depth_cost(hypocentres: Floats) -> Floats:
    return np.asarray(DEEP_COST * (hypocentres[:, DEPTH] > DEEP_KM))


def _best_and_rival(events: Integers, trials: Floats, misfits: Floats) -> tuple[Floats, Floats]:
    best = _lowest(events, misfits)
    apart = distance_azimuth(*trials[best[events], :DEPTH].T, *trials[:, :DEPTH].T)[0]
    others = np.where(apart > RIVAL_DEGREES, misfits, np.inf)
    second = _lowest(events, others)
    close = others[second] < misfits[best] + RIVAL_MISFIT
    return trials[best], np.where(close[:, None], trials[second, :DEPTH], np.nan)


def _lowest(events: Integers, misfits: Floats) -> Integers:
    """Return the place of each event's lowest misfit."""
    order = np.lexsort((misfits, events))
    return np.asarray(order[np.diff(events[order], prepend=-1) > 0])
