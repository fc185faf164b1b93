"""The chi-square test, with the exact tail or that of the thesis's routine KIINT1."""

import math
from dataclasses import dataclass
from functools import cache
from statistics import NormalDist

import numpy as np

from seiscards.arrays import Floats, Integers

_TABLE_STEPS = np.arange(201) / 50


@dataclass(frozen=True)
class ChiSquare:
    """A measure of misfit and the probability of exceeding it by chance."""

    value: float
    degrees_of_freedom: int
    probability: float


def misfit(counts: Integers | Floats, expected: Floats | float) -> float:
    """Pearson's chi-square of counts against their expected values."""
    return float(np.sum((counts - expected) ** 2 / expected))


def chi_square(value: float, degrees_of_freedom: int, *, approximate: bool = False) -> ChiSquare:
    """Find the probability of exceeding a value of chi-square.

    `approximate` follows KIINT1: a rounded table of the normal distribution, and above
    30 degrees of freedom Fisher's approximation, which gives 0 beyond the table's end.
    """
    from scipy.special import chdtrc

    if value < 0 or degrees_of_freedom < 1:
        raise ValueError("chi-square cannot be negative and needs a degree of freedom")
    if approximate and degrees_of_freedom > 30:
        deviate = math.sqrt(2 * value) - math.sqrt(2 * degrees_of_freedom - 1)
        return ChiSquare(value, degrees_of_freedom, 1 - tabled_normal(deviate))
    tail = float(chdtrc(degrees_of_freedom, value))
    if approximate and degrees_of_freedom % 2:
        # The closed form for odd degrees holds two normal tails, which came from the table.
        chi = math.sqrt(value)
        tail += 2 * (1 - tabled_normal(chi)) - math.erfc(chi / math.sqrt(2))
    return ChiSquare(value, degrees_of_freedom, min(max(tail, 0.0), 1.0))


def tabled_normal(deviate: float) -> float:
    """The normal distribution as NOINT1 interpolated it, in a table that ends at 4."""
    upper = float(np.interp(abs(deviate), _TABLE_STEPS, _table(), right=1.0))
    return upper if deviate >= 0 else 1 - upper


@cache
def _table() -> list[float]:
    return [
        round(NormalDist().cdf(step), 4 if step <= 2.48 else 5 if step <= 3.72 else 6)
        for step in _TABLE_STEPS.tolist()
    ]
