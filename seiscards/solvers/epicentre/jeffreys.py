"""Jeffreys' uniform reduction: weights for a normal core of residuals on a flat floor."""

from typing import NamedTuple

import numpy as np

from seiscards.arrays import Floats

# The floor's height when no residual lies on the flanks to measure it.
LEAST_FLOOR = 0.001
# Small enough to print as nothing, large enough to keep the equations regular.
LEAST_WEIGHT = 1e-9
REFINEMENTS = 4


class Reduction(NamedTuple):
    """The core's mean and deviation (s), and the floor as a share of the core's peak."""

    mean: float
    deviation: float
    floor: float

    def weights(self, residuals: Floats) -> Floats:
        spread = np.minimum(((residuals - self.mean) / self.deviation) ** 2 / 2, 100)
        return np.asarray(np.maximum(1 / (1 + self.floor * np.exp(spread)), LEAST_WEIGHT))


def reduction(residuals: Floats, unknowns: int) -> Reduction | None:
    """Estimate the core and floor, or return None if the residuals are too few or all alike."""
    count = len(residuals)
    if count <= unknowns or np.ptp(residuals) < 1e-9:
        return None
    mode = _mode(residuals)
    offsets = residuals - mode
    core = offsets[np.abs(offsets) <= 2 * np.abs(offsets).sum() / (count - unknowns)]
    deviation = np.sqrt(np.sum(core**2) / max(abs(len(core) - unknowns), 1))
    estimate = Reduction(mode + core.mean(), deviation, LEAST_FLOOR)
    for _ in range(REFINEMENTS):
        if not estimate.deviation > 1e-9:
            return None
        before = estimate._replace(floor=_floor(residuals, estimate))
        weights = before.weights(residuals)
        variance = np.average((residuals - before.mean) ** 2, weights=weights)
        mean = float(np.average(residuals, weights=weights))
        estimate = Reduction(mean, np.sqrt(variance * count / (count - unknowns)), before.floor)
        if max(abs(mean - before.mean), abs(estimate.deviation - before.deviation)) <= 0.01:
            break
    return estimate if estimate.deviation > 1e-9 else None


def _mode(residuals: Floats) -> float:
    """Return the upper edge of the fullest of a hundred bins (the last, in a tie)."""
    low = min(residuals.min(), 0)
    width = (max(residuals.max(), 0) - low) / 100
    counts = np.bincount(((residuals - low) / width).astype(int))
    return float(low + width * (len(counts) - np.argmax(counts[::-1])))


def _floor(residuals: Floats, estimate: Reduction) -> float:
    """Compare the density 3 to 6 deviations out with that within a sixth of one."""
    offsets = np.abs(residuals - estimate.mean) / estimate.deviation
    flank = np.count_nonzero((offsets >= 3) & (offsets <= 6)) / 6
    peak = 3 * np.count_nonzero(offsets < 1 / 6) - flank
    return float(flank / peak) if flank and peak > 0 else LEAST_FLOOR
