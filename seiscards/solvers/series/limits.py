"""Exact 95% confidence limits on counts of alarms and on shares of successes."""

import numpy as np

from seiscards.arrays import Flags, Floats, Integers

_TAIL = 0.025


def poisson_limits(counts: Integers, stopped: Flags) -> tuple[Floats, Floats]:
    """Garwood's limits on the expected count.

    A run that `stopped` at its last alarm has no quiet time after it, which lowers the upper.
    """
    from scipy.special import gammaincinv

    lower = np.where(counts > 0, gammaincinv(np.maximum(counts, 1), _TAIL), 0.0)
    return lower, np.asarray(gammaincinv(counts + ~stopped, 1 - _TAIL))


def binomial_limits(successes: Integers, trials: int) -> tuple[Floats, Floats]:
    """Clopper and Pearson's limits on the probability of success."""
    from scipy.special import betaincinv

    def lower(count: Integers) -> Floats:
        return np.where(count > 0, betaincinv(np.maximum(count, 1), trials - count + 1, _TAIL), 0.0)

    return lower(successes), 1 - lower(trials - successes)
