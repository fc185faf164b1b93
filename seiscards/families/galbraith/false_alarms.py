"""False alarms an hour, with their limits: FALARA's result, and half of FAILRA's."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from seiscards.arrays import Floats
from seiscards.families.galbraith.noise import Noise
from seiscards.families.galbraith.options import Progress, no_progress
from seiscards.families.galbraith.settings import Setting
from seiscards.solvers.series.alarms import count_alarms
from seiscards.solvers.series.detector import LevelScale, Rectifier
from seiscards.solvers.series.limits import poisson_limits

STOP_AT = 100


@dataclass(frozen=True)
class FalseAlarmRate:
    """The alarms of one setting in so many `hours`, and 95% limits on their rate."""

    rectifier: Rectifier
    average_s: float
    hesitation_s: float
    level: float
    alarms: int
    hours: float
    per_hour: float
    lower: float
    upper: float
    stopped: bool


def false_alarm_rates(
    noise: Noise,
    settings: Sequence[Setting],
    scale: LevelScale,
    stop_at: int = STOP_AT,
    progress: Progress = no_progress,
) -> list[FalseAlarmRate]:
    """Run each setting to the end of the noise, or to alarm number `stop_at` unless that is 0."""
    triggers = [setting.trigger(noise.rate, scale) for setting in settings]
    counts, used = count_alarms(_reporting(noise, progress), triggers, stop_at or None)
    hours = used / noise.rate / 3600
    stopped = counts == stop_at if stop_at else np.zeros(len(counts), dtype=bool)
    lower, upper = poisson_limits(counts, stopped)
    columns = (counts, hours, counts / hours, lower / hours, upper / hours, stopped)
    rows = zip(*(column.tolist() for column in columns), strict=True)
    return [FalseAlarmRate(*setting, *row) for setting, row in zip(settings, rows, strict=True)]


def _reporting(noise: Noise, progress: Progress) -> Iterator[Floats]:
    done = 0
    for block in noise.blocks():
        yield block
        done += len(block)
        progress(done, noise.points)
