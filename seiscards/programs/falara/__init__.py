"""FALARA (Galbraith 1963, section 3.2): how often a detector sounds on noise alone."""

from functools import partial
from typing import Unpack

from seiscards.exchange.series_files import SeriesSource
from seiscards.families.galbraith.inputs import Inputs
from seiscards.families.galbraith.noise import NoiseSource
from seiscards.families.galbraith.options import Progress, SimulationOptions, checked, no_progress
from seiscards.programs.falara.deck import read_deck
from seiscards.programs.falara.report import FalaraReport
from seiscards.programs.falara.run import run_study

__all__ = ["FalaraReport", "falara"]


def falara(
    source: SeriesSource | None = None,
    *,
    noise: SeriesSource | None = None,
    wavelet: SeriesSource | None = None,
    corrected: bool = False,
    tab_size: int | None = None,
    progress: Progress = no_progress,
    **options: Unpack[SimulationOptions],
) -> FalaraReport:
    """Count false alarms for every rectifier, averaging time, hesitation time and level.

    `source` is a deck. The noise is the deck's, the record `noise`, or is generated from `wavelet`;
    each is a path, text or array. `options` are those of the command, and override cards.
    FALARA has no known defect, so `corrected` changes no number.

    >>> bursts = "1\\n-1\\n" * 1700 + ("9\\n-9\\n" * 5 + "1\\n-1\\n" * 45) * 2
    >>> report = falara(noise=bursts, rate=1, levels=[3], averages=[2], hesitations=[1])
    >>> [(rate.rectifier, rate.per_hour) for rate in report.jobs[0].rates]
    [('square', 2.0), ('abs', 2.0)]
    """
    inputs = Inputs(checked(options, SimulationOptions), tab_size)
    deck, origin = NoiseSource(noise, wavelet).split(inputs, source)
    studies = inputs.studies(deck, partial(read_deck, noise_given=origin.given))
    results = inputs.run_each(
        studies, lambda study: run_study(study, origin.load(inputs, study), progress)
    )
    warnings = [warning for result in results for warning in result.warnings]
    return FalaraReport(results, [*inputs.warnings, *warnings], corrected)
