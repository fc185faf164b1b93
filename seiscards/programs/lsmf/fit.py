"""The fit of one connected job, with the original's defects or without them."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from seiscards.arrays import Floats, Integers
from seiscards.programs.lsmf.job import MagnitudeJob
from seiscards.solvers.two_way import Terms, TwoWayFit, fit_two_way


@dataclass(frozen=True)
class Defects:
    """The original's defects, each on or off."""

    noisy_zero_sums: bool = True
    squared_weights: bool = True
    overwritten_repeats: bool = True
    coarse_t: bool = True


ORIGINAL, MENDED = Defects(), Defects(False, False, False, False)


class Estimates(NamedTuple):
    """Terms in magnitude units, their variances, and the half-widths of their 95% limits."""

    terms: Floats
    variances: Floats
    limits: Floats


@dataclass(frozen=True, eq=False)
class Fit:
    """The answers. `residuals` has one for each reading, and is not weighted.

    `variance` is the estimate for a reading of weight 1. A limit that cannot be had is NaN.
    """

    stations: Estimates
    events: Estimates
    mean: float
    mean_variance: float
    mean_limit: float
    residuals: Floats
    sum_of_squares: float
    sum_of_residuals: float
    degrees_of_freedom: int
    student_t: float
    variance: float
    solution: TwoWayFit = field(repr=False)

    def differences(self, event: int) -> tuple[Floats, Floats]:
        """Return each event's term less that of the event at an index, and the 95% limits."""
        variances = self.variance * self.solution.difference_variances(event)
        return self.events.terms - self.events.terms[event], self.student_t * np.sqrt(variances)


class Equations(NamedTuple):
    """The equations of condition: the readings that make them, and the values that are fitted."""

    readings: Integers
    values: Floats


def equations(job: MagnitudeJob, defects: Defects) -> Equations:
    if not defects.overwritten_repeats:
        return Equations(np.arange(len(job.magnitudes)), job.magnitudes)
    # The original's matrix kept a pair's last weight, while its right side summed every reading.
    last, pair = job.pairs()
    return Equations(last, np.bincount(pair, job.weights * job.magnitudes) / job.weights[last])


def solve(job: MagnitudeJob, system: Equations) -> TwoWayFit:
    used = system.readings
    station, event = job.stations.index[used], job.events.index[used]
    return fit_two_way(station, event, system.values, job.weights[used])


def assess(job: MagnitudeJob, system: Equations, solution: TwoWayFit, defects: Defects) -> Fit:
    """Return a solution with its residuals and limits."""
    stations, events = solution.stations, solution.events
    fitted = stations.values[job.stations.index] + events.values[job.events.index] + solution.mean
    residuals = job.magnitudes - fitted
    used, weights = residuals[system.readings], job.weights[system.readings]
    sum_of_squares = float(weights ** (2 if defects.squared_weights else 1) @ used**2)
    freedom = len(residuals) - len(job.stations) - len(job.events) + 1
    t = tabled_t(job, freedom) if defects.coarse_t else exact_t(freedom)
    unknown = 0.0 if defects.coarse_t else math.nan
    variance = sum_of_squares / freedom if freedom else unknown

    def noise(terms: Terms) -> float:
        # An observed sum of n terms, of unit variance, shifts each of them by 1/n of its error.
        return len(terms.values) ** -2.0 if defects.noisy_zero_sums else 0.0

    def estimates(terms: Terms) -> Estimates:
        variances = variance * (terms.variances + noise(terms))
        return Estimates(terms.values, variances, t * np.sqrt(variances))

    mean_variance = variance * (solution.mean_variance + noise(stations) + noise(events))
    return Fit(
        stations=estimates(stations),
        events=estimates(events),
        mean=solution.mean,
        mean_variance=mean_variance,
        mean_limit=t * math.sqrt(mean_variance),
        residuals=residuals,
        sum_of_squares=sum_of_squares,
        sum_of_residuals=float(weights @ used),
        degrees_of_freedom=freedom,
        student_t=t,
        variance=variance,
        solution=solution,
    )


def t_entry(freedom: int) -> int:
    """Return the index of the original's table entry for one or more degrees of freedom."""
    return min(freedom if freedom < 30 else freedom // 10 + 27, 57) - 1


def tabled_t(job: MagnitudeJob, freedom: int) -> float:
    return job.t_table[t_entry(freedom)] if freedom else 0.0


def exact_t(freedom: int) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(freedom, 0.975)) if freedom else math.nan


def normal_equations(job: MagnitudeJob, defects: Defects) -> tuple[Floats, Floats]:
    """Return the matrix and right side for stations, events and mean, without the zero sums."""
    used, values = equations(job, defects)
    size = len(job.stations) + len(job.events) + 1
    event = job.events.index[used] + len(job.stations)
    unknowns = np.stack([job.stations.index[used], event, np.full(len(used), size - 1)])
    matrix, right = np.zeros((size, size)), np.zeros(size)
    for row in unknowns:
        right += np.bincount(row, job.weights[used] * values, size)
        for column in unknowns:
            np.add.at(matrix, (row, column), job.weights[used])
    return matrix, right
