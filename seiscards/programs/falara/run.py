"""The false alarms of every setting of a grid, on one stretch of noise."""

from dataclasses import dataclass

from seiscards.families.galbraith.false_alarms import STOP_AT, FalseAlarmRate, false_alarm_rates
from seiscards.families.galbraith.noise import Noise, NoiseSummary, prepare
from seiscards.families.galbraith.options import Progress, no_progress
from seiscards.families.galbraith.report import Result
from seiscards.families.galbraith.settings import Grid
from seiscards.families.galbraith.study import Study


@dataclass(frozen=True)
class FalseAlarmStudy(Result):
    """A rate for each of the grid's settings, in its order."""

    noise: NoiseSummary
    grid: Grid
    stop_at: int
    rates: list[FalseAlarmRate]
    warnings: tuple[str, ...]


def run_study(study: Study, noise: Noise, progress: Progress = no_progress) -> FalseAlarmStudy:
    """Run the detector on pure noise."""
    grid, stop_at = Grid().overridden(study.controls), study.controls.get("stop_at", STOP_AT)
    warnings = grid.check(noise.rate)
    band, settings = study.controls.get("band"), grid.settings()
    noise, summary = prepare(noise, band, grid.span(noise.rate), len(settings))
    rates = false_alarm_rates(noise, settings, grid.scale(noise.rms), stop_at, progress)
    return FalseAlarmStudy(
        study.title or noise.file, summary, grid, stop_at, rates, tuple(warnings)
    )
