"""Moments, the normality test and Edgeworth fits (Galbraith 1963, appendices B and C)."""

import math
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
from numpy.polynomial.hermite_e import hermeval

from seiscards.arrays import Floats, Integers
from seiscards.solvers.series.chi_square import ChiSquare, chi_square, misfit

HISTOGRAM_RANGES = 100
_LEAST_COUNT = 5


@dataclass(frozen=True)
class Moments:
    """The mean, the standard deviation (divisor N) and central moments three to six."""

    mean: float
    standard_deviation: float
    higher: tuple[float, ...]

    @classmethod
    def of(cls, series: Floats) -> "Moments":
        """Measure a series."""
        mean = float(series.mean())
        deviations = series - mean
        power, central = deviations.copy(), []
        for _ in range(5):
            power *= deviations
            central.append(float(power.mean()))
        return cls(mean, math.sqrt(central[0]), tuple(central[1:]))


@dataclass(frozen=True)
class Normality:
    """A comparison with the normal distribution in equally likely ranges."""

    ranges: int
    expected_count: float
    test: ChiSquare


@dataclass(frozen=True)
class EdgeworthFit:
    """An Edgeworth series against a histogram. `test` is None if too few groups remain."""

    highest_moment: int
    expected_counts: Floats
    test: ChiSquare | None


def count_in_ranges(series: Floats, limits: Floats) -> Integers:
    """Count the values below, between and above rising limits. A limit is in the upper range."""
    return np.bincount(np.searchsorted(limits, series, side="right"), minlength=len(limits) + 1)


def histogram(series: Floats) -> tuple[Integers, Floats]:
    """The counts in 100 equal ranges from the least value to the greatest, and their edges."""
    edges = np.linspace(series.min(), series.max(), HISTOGRAM_RANGES + 1)
    return count_in_ranges(series, edges[1:-1]), edges


def normality(series: Floats, moments: Moments, *, approximate: bool = False) -> Normality:
    """Test a series of 16 values or more in as many ranges as the root of its length."""
    ranges = math.isqrt(len(series))
    normal = NormalDist(moments.mean, moments.standard_deviation)
    limits = np.array([normal.inv_cdf(step / ranges) for step in range(1, ranges)])
    expected = len(series) / ranges
    value = misfit(count_in_ranges(series, limits), expected)
    return Normality(ranges, expected, chi_square(value, ranges - 3, approximate=approximate))


def edgeworth_distribution(values: Floats, moments: Moments, highest_moment: int) -> Floats:
    """The integral up to each value of the Edgeworth series that uses 2 to 6 moments."""
    third, fourth, fifth, sixth = (
        moment / moments.standard_deviation**order for order, moment in enumerate(moments.higher, 3)
    )
    mean_hermite = [0, 0, third, fourth - 3, fifth - 10 * third, sixth - 15 * fourth + 30]
    weights = [mean / math.factorial(order) for order, mean in enumerate(mean_hermite, 1)]
    standard = (values - moments.mean) / moments.standard_deviation
    normal = np.array([NormalDist().cdf(value) for value in standard])
    density = np.exp(-(standard**2) / 2) / math.sqrt(2 * math.pi)
    # Each Hermite term integrates to minus the term of one order lower.
    return np.asarray(normal - density * hermeval(standard, weights[:highest_moment]))


def edgeworth_fits(
    counts: Integers, edges: Floats, moments: Moments, *, approximate: bool = False
) -> tuple[EdgeworthFit, ...]:
    """Compare a histogram with the normal density and with the next four approximations."""
    fits = []
    for highest in range(2, 7):
        expected = counts.sum() * np.diff(edgeworth_distribution(edges, moments, highest))
        groups = _group(counts, expected)
        freedom = len(groups) - 1 - highest
        test = None
        if freedom > 0:
            test = chi_square(misfit(groups[:, 0], groups[:, 1]), freedom, approximate=approximate)
        fits.append(EdgeworthFit(highest, expected, test))
    return tuple(fits)


def _group(counts: Integers, expected: Floats) -> Floats:
    """Join neighbouring ranges until each group counts, and expects, at least five."""
    groups: list[Floats] = []
    rest = np.zeros(2)
    for pair in np.column_stack([counts, expected]):
        rest = rest + pair
        if rest.min() >= _LEAST_COUNT:
            groups.append(rest)
            rest = np.zeros(2)
    # An Edgeworth tail can be negative, so the remainder may need more than one neighbour.
    while groups and rest.min() < _LEAST_COUNT:
        rest = rest + groups.pop()
    return np.array([*groups, rest])
