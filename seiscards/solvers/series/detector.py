"""Simpson's detector: rectify, average, hesitate, sound (Galbraith 1963, chapter 3)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from seiscards.arrays import Floats

Rectifier = Literal["square", "abs"]
RECTIFIERS: tuple[Rectifier, ...] = ("square", "abs")

_MEAN_ABSOLUTE = math.sqrt(2 / math.pi)


@dataclass(frozen=True)
class Trigger:
    """One setting of the detector, in samples and in the units of the rectified series."""

    rectifier: Rectifier
    window: int
    hesitation: int
    threshold: float


@dataclass(frozen=True)
class LevelScale:
    """Turns alarm levels, which are multiples of the noise, into thresholds and back.

    Matched, noise that is L times too strong just reaches level L with either rectifier.
    Literal, the mean absolute value is compared with L times the r.m.s. amplitude.
    """

    noise_rms: float
    literal: bool = False

    def threshold(self, rectifier: Rectifier, level: float) -> float:
        """The rectified average at which a level is reached."""
        if rectifier == "square":
            return (level * self.noise_rms) ** 2
        return level * self.noise_rms * (1.0 if self.literal else _MEAN_ABSOLUTE)

    def levels(self, rectifier: Rectifier, averages: Floats) -> Floats:
        """The levels that rectified averages just reach."""
        ratios = averages / self.threshold(rectifier, 1.0)
        return np.sqrt(ratios) if rectifier == "square" else ratios


def rectify(series: Floats, rectifier: Rectifier) -> Floats:
    """The squares or the absolute values."""
    return np.square(series) if rectifier == "square" else np.abs(series)


def running_average(rectified: Floats, window: int) -> Floats:
    """The mean of each full window, along the last axis."""
    return _sliding(np.add, rectified, window) / window


def _sliding(combine: np.ufunc, values: Floats, width: int) -> Floats:
    """Reduce every run of `width` values, in a time that does not depend on the width.

    Cut into pieces of that width, each run is the tail of one piece and the head of the next.
    Nothing is subtracted, so a great earthquake leaves no rounding error in the noise after it.
    """
    *rows, count = values.shape
    pieces = np.zeros((*rows, -(-count // width), width))
    pieces.reshape(*rows, -1)[..., :count] = values
    runs = np.empty_like(pieces)
    combine.accumulate(pieces[..., ::-1], axis=-1, out=runs[..., ::-1])
    heads = combine.accumulate(pieces[..., 1:, :-1], axis=-1)
    combine(runs[..., :-1, 1:], heads, out=runs[..., :-1, 1:])
    return runs.reshape(*rows, -1)[..., : max(count - width + 1, 0)]


def highest_thresholds(rectified: Floats, window: int, hesitations: Sequence[int]) -> Floats:
    """The highest threshold at which each row would sound an alarm, for each hesitation.

    One pass answers for every alarm level. The result is indexed by hesitation, then row.
    """
    averages = running_average(rectified, window)
    return np.array([_sliding(np.minimum, averages, wait + 1).max(axis=-1) for wait in hesitations])
