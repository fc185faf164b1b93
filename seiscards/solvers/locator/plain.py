"""The method of Ballard (2004) as written: every observation counts, at its stated error."""

import numpy as np

from seiscards.arrays import Flags, Floats
from seiscards.solvers.locator.errors import ErrorModel
from seiscards.solvers.locator.first_guess import first_guess
from seiscards.solvers.locator.forward import Forward, Linearised
from seiscards.solvers.locator.observations import (
    DEPTH,
    Constraints,
    Fits,
    Observations,
    Outcome,
    Use,
    Verdicts,
)
from seiscards.solvers.locator.weighted import least_squares, summarise, whitening

MOST_ROUNDS = 8
# Errors that depend on distance are renewed until they move by less than this.
ERROR_TOLERANCE = 0.01
LEAST_EIGENVALUE = 1e-9


def locate_plain(
    forward: Forward,
    observations: Observations,
    constraints: Constraints,
    correlations: Floats | None = None,
) -> tuple[Fits, Verdicts]:
    """Locate a block of events, each of which has an arrival time.

    A stated error is the observation's whole error; otherwise the published reading and model
    errors are combined (equation 2.2). `correlations` is (events, observations, observations).
    """
    start = np.where(np.isnan(constraints.given), first_guess(observations), constraints.given)
    free = ~constraints.held
    valid = np.ones(len(observations), dtype=bool)
    if correlations is not None:
        valid = np.linalg.eigvalsh(correlations)[:, 0] > LEAST_EIGENVALUE
        correlations = np.where(valid[:, None, None], correlations, np.eye(correlations.shape[1]))
    error_model = ErrorModel.of(forward.model.phases)

    def solve(
        events: slice | Flags, here: Floats, errors: Floats, used: Flags
    ) -> tuple[Fits, Verdicts]:
        some = observations.take(events)
        weights = used / errors
        if correlations is not None:
            weights = whitening(correlations[events], used) * weights[:, None, :]
        descent = least_squares(forward, some, weights, here, free[events])
        problem = forward.linearise(some, descent.hypocentres)
        verdicts = _judge(error_model, some, problem, descent.hypocentres)
        return summarise(descent, free[events], used), verdicts

    # Distances from the first guess mean little, so the first descent has teleseismic errors.
    errors = _errors(error_model, observations, np.full(observations.values.shape, 45.0), start)
    used = observations.present
    fits, verdicts = solve(slice(None), start, errors, used)
    for round_ in range(MOST_ROUNDS):
        # After two rounds readings can only leave, so one at the end of its table cannot flicker.
        usable = (verdicts.uses == Use.USED) & (used | (round_ < 2))
        moved = np.abs(verdicts.errors / errors - 1) > ERROR_TOLERANCE
        again = ((usable != used) | (moved & usable & (round_ < 4))).any(axis=1)
        if not again.any():
            break
        used[again], errors[again] = usable[again], verdicts.errors[again]
        new_fits, new_verdicts = solve(again, fits.hypocentres[again], errors[again], used[again])
        new_fits.iterations[:] += fits.iterations[again]
        fits.put(again, new_fits)
        verdicts.put(again, new_verdicts)
    fits.outcomes[(used & (verdicts.uses != Use.USED)).any(axis=1)] = Outcome.NOT_CONVERGED
    # A place from which most readings are beyond their tables is a false minimum.
    fits.outcomes[2 * used.sum(axis=1) < observations.present.sum(axis=1)] = Outcome.INCONSISTENT
    fits.outcomes[~valid] = Outcome.BAD_CORRELATION
    verdicts.uses[~used], verdicts.weights[:], verdicts.errors[:] = Use.OUT_OF_RANGE, used, errors
    return fits, verdicts


def _errors(
    error_model: ErrorModel, observations: Observations, distances: Floats, hypocentres: Floats
) -> Floats:
    unstated = np.isnan(observations.errors)
    if not unstated.any():
        return observations.errors.copy()
    model = error_model.model(observations, distances, hypocentres[:, DEPTH]) * unstated
    return np.hypot(error_model.reading(observations, distances), model)


def _judge(
    error_model: ErrorModel, observations: Observations, problem: Linearised, hypocentres: Floats
) -> Verdicts:
    used = problem.inside & observations.present
    return Verdicts(
        np.where(used, Use.USED, Use.OUT_OF_RANGE),
        observations.phases.copy(),
        np.where(used, problem.residuals, np.nan),
        _errors(error_model, observations, problem.paths.distances, hypocentres),
        used.astype(float),
        problem.paths.distances,
        problem.paths.azimuths,
    )
