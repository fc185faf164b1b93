"""Buries a signal in fresh noise, trial after trial, and finds the highest level that it trips."""

from collections.abc import Sequence
from itertools import islice, product

import numpy as np

from seiscards.arrays import Floats
from seiscards.families.galbraith.noise import Noise, rms
from seiscards.families.galbraith.options import ControlError, Progress
from seiscards.families.galbraith.settings import Grid, samples
from seiscards.solvers.series.detector import highest_thresholds, rectify

MAX_OUTCOMES = 20_000_000
MAX_SAMPLES = 10**11
_BATCH_SAMPLES = 1 << 17


def refuse_excess(outcomes: int, length: int) -> None:
    """Refuse more trials, of `length` samples each, than memory or a day's patience holds."""
    if outcomes > min(MAX_OUTCOMES, MAX_SAMPLES // length):
        raise ControlError(
            "trials ratios averages hesitations",
            f"the lists make {outcomes:,} trials of {length:,} samples, and the limits are "
            f"{MAX_OUTCOMES:,} trials and {MAX_SAMPLES:.0e} samples in all",
        )


def trial_length(grid: Grid, signal: Floats, rate: float) -> int:
    """The samples of noise in a trial: the signal, and before it enough to fill every window."""
    return samples(max(grid.averages), rate) - 1 + len(signal)


def run_trials(
    noise: Noise,
    signal: Floats,
    grid: Grid,
    ratios: Sequence[float],
    trials: int,
    progress: Progress,
) -> Floats:
    """The highest threshold that sounds, by rectifier, average, hesitation, ratio and trial.

    Each window first fills as the signal starts, so every alarm is one during the signal.
    """
    length = trial_length(grid, signal, noise.rate)
    unit = np.pad(signal * (noise.rms / rms(signal)), (length - len(signal), 0))
    waits = [samples(time, noise.rate) for time in grid.hesitations]
    highest = np.empty((*grid.shape[:3], len(ratios), trials))
    pieces, batch = noise.pieces(trials, length), max(_BATCH_SAMPLES // length, 1)
    for first in range(0, trials, batch):
        background = np.array(list(islice(pieces, batch)))
        for (at, ratio), (kind, rectifier) in product(
            enumerate(ratios), enumerate(grid.rectifiers)
        ):
            rectified = rectify(background + ratio * unit, rectifier)
            for span, average in enumerate(grid.averages):
                window = samples(average, noise.rate)
                watched = rectified[:, length - len(signal) - window + 1 :]
                found = highest_thresholds(watched, window, waits)
                highest[kind, span, :, at, first : first + batch] = found
        progress(first + len(background), trials)
    return highest
