"""A start that is in the right valley, whatever blunders the readings hold.

Each trial descends a misfit that shrugs off blunders, the winner descends again from several
depths, and the lowest misfit is kept.
"""

import numpy as np

from seiscards.arrays import Flags, Floats, Integers
from seiscards.earth.geodesy import distance_azimuth
from seiscards.solvers.locator.errors import ErrorModel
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
from seiscards.solvers.locator.trials import HALF_WEIGHT, Trials, best_and_rival, lowest

RING_SAMPLE, DEPTH_SAMPLE = 24, 64  # observations of each event that the search looks at
DEEP_START_KM = 300.0
# Most sources are shallow, so a deep start must win by this much misfit.
DEEP_KM, DEEP_COST = 70.0, 4.0
MOST_ITERATIONS = 12
TOLERANCE = 0.01
TYPICAL_DEGREES = 20.0  # where errors are taken before any distance is known


class Search:
    """Finds starting hypocentres. `rings` is a `Forward` for the depth at which rings are tried."""

    def __init__(self, forward: Forward, rings: Forward, ring_depth: float) -> None:
        self._forward, self._rings, self._ring_depth = forward, rings, ring_depth
        self._trials = Trials(rings, ring_depth)
        self._identifier = Identifier(forward)
        self._errors = ErrorModel.of(forward.model.phases)

    def start(self, reported: Observations, constraints: Constraints) -> tuple[Floats, Floats]:
        """Return a hypocentre for each event, and another epicentre that fits as well, or NaN."""
        observations = self._identifier.likeliest(reported)
        sample = sample_of(observations, RING_SAMPLE)
        weights = self._weights(sample)
        events, trials = self._trials.on_rings(sample, weights, constraints)
        trials, misfits = self._settle(sample, weights, constraints, events, trials)
        more, images = self._trials.mirrored(
            sample, weights, constraints, trials[lowest(events, misfits)]
        )
        if more.size:
            images, others = self._settle(sample, weights, constraints, more, images)
            events, misfits = np.append(events, more), np.append(misfits, others)
            trials = np.vstack([trials, images])
        best, rivals = best_and_rival(events, trials, misfits)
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

    def _settle(
        self,
        sample: Observations,
        weights: Floats,
        constraints: Constraints,
        events: Integers,
        trials: Floats,
    ) -> tuple[Floats, Floats]:
        """Descend from trials that belong to these events, first at one depth and then freely."""
        some, weights, known = sample.take(events), weights[events], constraints.take(events)
        trials, _ = self._relax(some, weights, known.impose(trials), ~known.held & _NO_DEPTH)
        trials, misfits = self._relax(some, weights, trials, ~known.held)
        # Of two epicentres that fit alike, the one nearer to the first station is likelier.
        away = distance_azimuth(*first_station(some), trials[:, LATITUDE], trials[:, LONGITUDE])[0]
        return trials, misfits + np.log1p(away) + _depth_cost(trials)

    def _try_depths(
        self, observations: Observations, constraints: Constraints, best: Floats
    ) -> Floats:
        """Descend again from the best hypocentre, and from above or below it."""
        weights, everyone = self._weights(observations), np.arange(len(best))
        best, least = self._relax(observations, weights, best, ~constraints.held)
        least += _depth_cost(best)

        def challenge(events: Integers, epicentres: Floats, depths: Floats) -> None:
            some, known = observations.take(events), constraints.take(events)
            depths = np.minimum(depths, self._forward.model.max_depth)
            trials = known.impose(np.column_stack([epicentres, depths, np.zeros(len(events))]))
            residuals = self._forward.linearise(some, trials, rough=True).residuals
            trials[:, TIME] += median(residuals, some.of_kind(Kind.TIME)) * ~known.held[:, TIME]
            trials, misfits = self._relax(some, weights[events], trials, ~known.held)
            misfits += _depth_cost(trials)
            wins = misfits < least[events]
            best[events[wins]], least[events[wins]] = trials[wins], misfits[wins]

        other_side = np.where(best[:, DEPTH] > DEEP_KM, self._ring_depth, DEEP_START_KM)
        challenge(everyone, best[:, :DEPTH], other_side)
        # Waves from far below a network cross it as fast as waves from far away.
        if (poor := np.flatnonzero(least > observations.present.sum(axis=1))).size:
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


def _depth_cost(hypocentres: Floats) -> Floats:
    return np.asarray(DEEP_COST * (hypocentres[:, DEPTH] > DEEP_KM))
