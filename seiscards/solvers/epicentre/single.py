"""Gauss-Newton iteration for one event: Geiger's method on times, and EFA's on azimuths."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from seiscards.arrays import Flags, Floats
from seiscards.solvers.epicentre.equations import (
    Equations,
    Observations,
    Unsolvable,
    factorise,
    linearise,
    settled,
    steady,
)
from seiscards.solvers.epicentre.figure import EAST, KM_PER_DEGREE, NORTH, advance, cosine
from seiscards.solvers.epicentre.timing import Timing


class Rules(NamedTuple):
    """How a program iterates.

    A step of `least_step_km` or less ends the iteration. With `lenient`, a fit that runs out of
    passes stands if it had all but settled. `overshoot` is EFA's missing cosine.
    """

    passes: int
    least_step_km: float = -1
    lenient: bool = False
    overshoot: bool = False


class Pass(NamedTuple):
    """One linearisation, the inverse of its normal matrix, and the step that it led to."""

    focus: Floats
    equations: Equations
    cofactor: Floats
    step: Floats


class Fit(NamedTuple):
    """Every pass, and the focus after the last one's step. `failure` is "" if it converged."""

    passes: list[Pass]
    focus: Floats
    failure: str


def fit_times(
    start: Floats, free: Flags, observed: Observations, timing: Timing, rules: Rules
) -> Fit:
    """Fit a focus to arrival times. With nothing free, this finds the residuals alone."""
    if not len(observed.time):
        raise Unsolvable("too few readings: none is from a known station")
    rules = rules if free.any() else rules._replace(least_step_km=0)
    return iterate(start, free, rules, lambda focus: linearise(focus[None], observed, timing))


def iterate(start: Floats, free: Flags, rules: Rules, about: Callable[[Floats], Equations]) -> Fit:
    """Improve the free parts of a focus, where `about` gives the equations at a trial focus."""
    passes: list[Pass] = []
    sums: list[float] = []
    focus = start
    while len(passes) < rules.passes:
        try:
            passes.append(_solve(focus, free, about(focus), rules.overshoot))
        except Unsolvable as error:
            if not passes:
                raise
            raise Unsolvable(f"after {len(passes)} iterations, {error}") from error
        step = passes[-1].step
        sums.append(passes[-1].equations.sum_of_squares)
        focus = advance(focus, step)
        if steady(sums) or np.hypot(step[NORTH], step[EAST]) * KM_PER_DEGREE <= rules.least_step_km:
            return Fit(passes, focus, "")
    if rules.lenient and settled(sums, passes[-1].step):
        return Fit(passes, focus, "")
    return Fit(passes, focus, f"no convergence in {rules.passes - rules.lenient} iterations")


def _solve(focus: Floats, free: Flags, equations: Equations, overshoot: bool) -> Pass:
    design = equations.design[equations.used][:, free]
    count, unknowns = design.shape
    if count < unknowns:
        raise Unsolvable(f"too few readings: {count} in range for {unknowns} unknowns")
    _, root, singular = factorise(design)
    if singular:
        raise Unsolvable("the equations are singular: these stations cannot fix every unknown")
    cofactor, right = np.zeros((4, 4)), np.zeros(4)
    cofactor[np.ix_(free, free)] = root @ root.T
    right[free] = design.T @ equations.residual[equations.used]
    if overshoot:
        right[EAST] /= cosine(focus[NORTH])
    return Pass(focus, equations, cofactor, cofactor @ right)
