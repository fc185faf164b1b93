"""Joint epicentre determination: every focus and every station term in one iteration."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from seiscards.arrays import Flags, Floats, Integers
from seiscards.earth.traveltime import TableSet
from seiscards.solvers.epicentre.defects import Defects
from seiscards.solvers.epicentre.elimination import JointSystem, Rows
from seiscards.solvers.epicentre.equations import (
    Equations,
    Observations,
    Unsolvable,
    linearise,
    settled,
    steady,
)
from seiscards.solvers.epicentre.figure import NORTH, TIME, advance
from seiscards.solvers.epicentre.jeffreys import Reduction, reduction
from seiscards.solvers.epicentre.timing import TableTiming

ITERATIONS = 10


class JointProblem(NamedTuple):
    """Trial foci, which of their parts are free, and readings in event order.

    Jeffreys' weights are estimated afresh on the first `reweightings` passes; 0 is unweighted.
    """

    start: Floats
    free: Flags
    observed: Observations
    station: Integers
    tables: TableSet
    reweightings: int = 0

    @property
    def stations(self) -> int:
        return int(self.station.max(initial=-1)) + 1

    @property
    def has_master(self) -> bool:
        """Whether an epicentre is held. If none is, the station terms sum to zero."""
        return not self.free[:, NORTH].all()


class JointPass(NamedTuple):
    """The state at the start of a pass, and how well it fitted."""

    foci: Floats
    terms: Floats
    equations: Equations
    weights: Floats
    reduction: Reduction | None

    @property
    def weighted_sum(self) -> float:
        return float(np.sum((self.weights * self.equations.residual**2)[self.equations.used]))


class JointFit:
    """The passes of a joint fit. `failure` is "" if it converged. Limits are found on demand."""

    def __init__(self, problem: JointProblem, passes: list[JointPass], failure: str) -> None:
        self.problem = problem
        self.passes = passes
        self.last = passes[-1]
        self.failure = failure
        self.unknowns = _unknowns(problem, self.last.equations)
        self.system = _system(problem, self.last, problem.free)

    @cached_property
    def event_cofactors(self) -> Floats:
        return self.system.event_cofactors()

    @cached_property
    def _held_epicentres(self) -> JointSystem:
        return _system(self.problem, self.last, self.problem.free & (np.arange(4) >= TIME))

    @cached_property
    def group_cofactor(self) -> Floats:
        """The inverse normal matrix of one move, north and east, of all the epicentres at once."""
        together = np.broadcast_to(np.eye(2)[:, None], (2, len(self.problem.start), 2))
        return np.asarray(np.linalg.pinv(self.cost_of_moving(together)), dtype=float)

    def cost_of_moving(self, moves: Floats) -> Floats:
        """Return the quadratic form by which moves of the epicentres raise the sum of squares.

        `moves[move, event]` holds degrees north and east. Times, depths and terms are refitted.
        """
        system = self._held_epicentres
        rows = system.rows
        changes = np.einsum("ij,kij->ki", rows.design[:, :TIME], moves[:, rows.event])
        left = np.array([system.leftover(change) for change in changes])
        return np.asarray((left * rows.weight) @ left.T)


def fit_jointly(problem: JointProblem, defects: Defects) -> JointFit:
    """Iterate until the weighted sum of squares is steady. No step follows the last pass."""
    if problem.has_master and problem.free[:, TIME].all():
        raise Unsolvable(
            "the equations are singular: with an epicentre restrained, restrain an origin time too"
        )
    timing = TableTiming(problem.tables, defects)
    foci, terms, steps = problem.start, np.zeros(problem.stations), np.zeros(4)
    passes: list[JointPass] = []
    sums: list[float] = []
    while True:
        observed = problem.observed._replace(time=problem.observed.time - terms[problem.station])
        equations = linearise(foci, observed, timing)
        core = _reduction(problem, passes, equations, defects)
        weights = core.weights(equations.residual) if core else np.ones_like(equations.residual)
        passes.append(JointPass(foci, terms, equations, weights, core))
        sums.append(passes[-1].weighted_sum)
        if steady(sums) or len(passes) > ITERATIONS:
            failure = "" if settled(sums, steps) else f"no convergence in {ITERATIONS} iterations"
            return JointFit(problem, passes, failure)
        system = _system(problem, passes[-1], problem.free)
        steps, term_steps = system.solve(equations.residual[equations.used])
        foci, terms = advance(foci, steps), terms + term_steps


def _system(problem: JointProblem, state: JointPass, free: Flags) -> JointSystem:
    used = state.equations.used
    if not used.any():
        raise Unsolvable("too few readings: none is within 110 degrees")
    rows = Rows(problem.observed.event, problem.station, state.equations.design, state.weights)
    if not used.all():
        rows = Rows._make(column[used] for column in rows)
    return JointSystem(rows, free, problem.stations, zero_sum=not problem.has_master)


def _unknowns(problem: JointProblem, equations: Equations) -> int:
    stations = np.count_nonzero(np.bincount(problem.station[equations.used]))
    return int(problem.free.sum() + stations - (not problem.has_master))


def _reduction(
    problem: JointProblem, passes: list[JointPass], equations: Equations, defects: Defects
) -> Reduction | None:
    if len(passes) >= problem.reweightings:
        return passes[-1].reduction if passes else None
    if not defects.stale_weights:
        return reduction(equations.residual[equations.used], _unknowns(problem, equations))
    # The order of the original's event matrix: held epicentres count, and station terms do not.
    order = problem.free[:, TIME:].sum() + 2 * len(problem.free) + (not problem.has_master)
    return reduction((passes[-1].equations if passes else equations).residual, int(order))
