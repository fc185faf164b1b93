"""The poker count and the mean square contingency (Galbraith 1963, appendix D)."""

import numpy as np

from seiscards.arrays import Floats, Integers
from seiscards.solvers.series.distribution import histogram

HANDS = {
    "bust": 0.2952,
    "1 pair": 0.5040,
    "2 pair": 0.1080,
    "3 of a kind": 0.0720,
    "full house": 0.0090,
    "straight": 0.0072,
    "4 of a kind": 0.0045,
    "5 of a kind": 0.0001,
}
"""The kinds of hand, with their probabilities for independent digits."""

# Apart from straights, a hand is known by how many of its ten pairs of cards match.
_HAND_BY_MATCHES = {
    0: "bust",
    1: "1 pair",
    2: "2 pair",
    3: "3 of a kind",
    4: "full house",
    6: "4 of a kind",
    10: "5 of a kind",
}


def to_digits(series: Floats, *, coarse: bool = False) -> Integers:
    """Map a series to the digits 0 to 9, equally likely, by its deciles.

    `coarse` interpolates the deciles in the 100-range histogram, as the thesis did.
    """
    shares = np.arange(1, 10) / 10
    if coarse:
        counts, edges = histogram(series)
        deciles = np.interp(shares, np.append(0, counts.cumsum()) / len(series), edges)
    else:
        deciles = np.quantile(series, shares)
    return np.searchsorted(deciles, series, side="right")


def poker_count(digits: Integers) -> dict[str, int]:
    """Count the kinds of hand among successive groups of five digits."""
    hands = digits[: len(digits) // 5 * 5].reshape(-1, 5)
    left, right = np.triu_indices(5, 1)
    small = hands.astype(np.int8)
    matches = (small[:, left] == small[:, right]).sum(axis=1)
    tally = np.bincount(matches, minlength=11)
    counts = {hand: int(tally[number]) for number, hand in _HAND_BY_MATCHES.items()}
    counts["straight"] = int(np.sum((matches == 0) & (np.ptp(hands, axis=1) == 4)))
    counts["bust"] -= counts["straight"]
    return {hand: counts[hand] for hand in HANDS}


def joint_density(digits: Integers) -> Floats:
    """The probability of each digit (row) being followed by each digit (column)."""
    pairs = np.bincount(10 * digits[:-1] + digits[1:], minlength=100)
    return pairs.reshape(10, 10) / (len(digits) - 1)


def contingency(joint: Floats) -> tuple[float, float]:
    """The mean square contingency of a joint density, and the dependency, from 0 to 1."""
    independent = np.outer(joint.sum(axis=1), joint.sum(axis=0))
    if len(joint) < 2 or not independent.all():
        raise ValueError("contingency needs two classes or more, and none of them empty")
    mean_square = float(np.sum((joint - independent) ** 2 / independent))
    return mean_square, mean_square / (len(joint) - 1)
