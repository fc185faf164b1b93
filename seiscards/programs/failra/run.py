"""Success rates, and the false alarms that 95% success costs."""

import math
from dataclasses import dataclass
from itertools import cycle, product

import numpy as np

from seiscards.arrays import Floats
from seiscards.cards.errors import InputError
from seiscards.exchange.series import Series, require_same_rate
from seiscards.families.galbraith.false_alarms import STOP_AT, FalseAlarmRate, false_alarm_rates
from seiscards.families.galbraith.noise import Noise, NoiseSummary, RecordedNoise, prepare, rms
from seiscards.families.galbraith.options import Progress, no_progress
from seiscards.families.galbraith.report import Result
from seiscards.families.galbraith.settings import Grid, Setting, band_pass, samples
from seiscards.families.galbraith.study import Study
from seiscards.programs.failra.trials import refuse_excess, run_trials, trial_length
from seiscards.solvers.series.detector import LevelScale, Rectifier
from seiscards.solvers.series.limits import binomial_limits

THESIS_GRID = Grid(hesitations=(1.5,))
THESIS_RATIOS = (1.78, 2.07, 2.37, 2.67, 2.97, 3.26, 3.56, 4.0, 4.45, 5.34)
THESIS_TRIALS = 101
SIGNAL_SECONDS = 30.0
SUCCESS_PERCENT = 95


@dataclass(frozen=True)
class SuccessRate:
    """The share of trials in which one setting found the signal, and 95% limits on it."""

    rectifier: Rectifier
    average_s: float
    hesitation_s: float
    level: float
    snr: float
    successes: int
    success: float
    lower: float
    upper: float


@dataclass(frozen=True)
class Effectiveness(FalseAlarmRate):
    """The false alarms at the highest level that succeeds in 95% of trials at one ratio."""

    snr: float


@dataclass(frozen=True)
class FailureStudy(Result):
    """`snr_gain` is the factor by which the filter, if there is one, raised the signal's ratio."""

    noise: NoiseSummary
    signal: Series
    grid: Grid
    trials: int
    snr_gain: float | None
    rates: list[SuccessRate]
    effectiveness: list[Effectiveness]
    warnings: tuple[str, ...]


def run_study(
    study: Study, noise: Noise, signal: Series, progress: Progress = no_progress
) -> FailureStudy:
    """Try the detector on the signal in noise, and then on the noise alone."""
    controls, grid = study.controls, THESIS_GRID.overridden(study.controls)
    ratios, trials = controls.get("ratios", THESIS_RATIOS), controls.get("trials", THESIS_TRIALS)
    require_same_rate(
        f"the noise ({noise.file})", noise.rate, f"the signal ({signal.file})", signal.rate
    )
    warnings = grid.check(noise.rate, len(ratios))
    detectors = math.prod(grid.shape[:3]) * len(ratios)
    refuse_excess(detectors * trials, trial_length(grid, signal.values, noise.rate))
    signal.require(samples(max(grid.hesitations), noise.rate) + 1, "the longest hesitation")
    needed = grid.span(noise.rate)
    if isinstance(noise, RecordedNoise):
        needed = trial_length(grid, signal.values, noise.rate) + trials - 1
        warnings += _overlap_warning(noise.points - needed + trials - 1, len(signal.values), trials)
    noise, summary = prepare(noise, controls.get("band"), needed, detectors)
    values, gain = signal.values, None
    if summary.band_hz and summary.band_gain:
        values = band_pass(summary.band_hz, noise.rate).record(values)
        gain = summary.band_gain * rms(values) / rms(signal.values)
        if rms(values) < 1e-9 * rms(signal.values):
            raise InputError("the signal has no power in the band", signal.file)
    scale = grid.scale(noise.rms)
    highest = run_trials(noise, values, grid, ratios, trials, progress)
    chosen = _successful_settings(highest, grid, scale)
    alarms = false_alarm_rates(noise, chosen, scale, controls.get("stop_at", STOP_AT), progress)
    effectiveness = [
        Effectiveness(**vars(rate), snr=ratio) for rate, ratio in zip(alarms, cycle(ratios))
    ]
    if any(setting.level < 1 for setting in chosen):
        warnings.append(
            "some levels for 95% success are below 1, where noise may hold the alarm on: "
            "few false alarms there do not mean a good detector"
        )
    rates = _success_rates(highest, grid, ratios, scale)
    title = study.title or signal.file
    return FailureStudy(
        title, summary, signal, grid, trials, gain, rates, effectiveness, tuple(warnings)
    )


def _overlap_warning(room: int, signal_points: int, trials: int) -> list[str]:
    if room >= signal_points * (trials - 1):
        return []
    return [
        f"the record is too short for {trials} separate trials, so they overlap and the limits "
        "are too narrow; --wavelet gives each fresh noise"
    ]


def _successful_settings(highest: Floats, grid: Grid, scale: LevelScale) -> list[Setting]:
    """For each ratio, the highest level that 95% of trials reach: no curve need be read off."""
    failures = highest.shape[-1] * (100 - SUCCESS_PERCENT) // 100
    thresholds = np.sort(highest)[..., failures].reshape(-1, highest.shape[-2])
    detectors = product(grid.rectifiers, grid.averages, grid.hesitations)
    return [
        Setting(rectifier, average, hesitation, level)
        for (rectifier, average, hesitation), row in zip(detectors, thresholds, strict=True)
        for level in scale.levels(rectifier, row).tolist()
    ]


def _success_rates(
    highest: Floats, grid: Grid, ratios: tuple[float, ...], scale: LevelScale
) -> list[SuccessRate]:
    trials, settings = highest.shape[-1], grid.settings()
    outcomes = highest.reshape(-1, len(ratios), trials)
    counts = np.concatenate(
        [
            np.sum(
                outcomes[at // len(grid.levels)] >= scale.threshold(s.rectifier, s.level), axis=1
            )
            for at, s in enumerate(settings)
        ]
    )
    columns = (counts, counts / trials, *binomial_limits(counts, trials))
    rows = zip(*(column.tolist() for column in columns), strict=True)
    return [
        SuccessRate(*setting, ratio, *row)
        for (setting, ratio), row in zip(product(settings, ratios), rows, strict=True)
    ]
