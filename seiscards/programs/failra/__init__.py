"""FAILRA (Galbraith 1963, section 3.3): how often a detector finds a signal in noise."""

from collections.abc import Sequence
from datetime import datetime
from functools import partial
from typing import Unpack

from seiscards.cards.errors import InputError
from seiscards.exchange.series_files import SeriesSource
from seiscards.families.galbraith.inputs import Inputs
from seiscards.families.galbraith.noise import NoiseSource
from seiscards.families.galbraith.options import Progress, SimulationOptions, checked, no_progress
from seiscards.families.galbraith.study import Study
from seiscards.programs.failra.deck import read_deck
from seiscards.programs.failra.report import FailraReport
from seiscards.programs.failra.run import SIGNAL_SECONDS, FailureStudy, run_study

__all__ = ["FailraReport", "failra"]


class TrialOptions(SimulationOptions, total=False):
    """The part of the signal's record to use, and the r.m.s. ratios at which it is tried."""

    signal_channel: str | None
    signal_start: float | str | datetime | None
    signal_duration: float | None
    ratios: Sequence[float] | None
    trials: int | None


def failra(
    source: SeriesSource | None = None,
    *,
    signal: SeriesSource | None = None,
    noise: SeriesSource | None = None,
    wavelet: SeriesSource | None = None,
    corrected: bool = False,
    tab_size: int | None = None,
    progress: Progress = no_progress,
    **options: Unpack[TrialOptions],
) -> FailraReport:
    """Find the probability of detection, and the false alarms that 95% success costs.

    `source` is a deck. The signal is the deck's or `signal`; the noise is the deck's, the record
    `noise`, or is generated from `wavelet`. Each is a path, text or array. `options` are those of
    the command, and override cards. FAILRA has no known defect, so `corrected` changes no number.

    >>> import numpy as np
    >>> report = failra(signal=np.sin(np.arange(300)), wavelet=np.ones(1), rate=10,
    ...                 rectifiers=["square"], averages=[10], levels=[2, 4], ratios=[3])
    >>> [rate.success for rate in report.jobs[0].rates]
    [1.0, 0.0]
    """
    inputs = Inputs(checked(options, TrialOptions), tab_size)
    deck, origin = NoiseSource(noise, wavelet).split(inputs, source)
    if deck is None and signal is None:
        raise InputError("give --signal FILE, or a deck that has a signal")
    read = partial(read_deck, noise_given=origin.given, signal_given=signal is not None)

    def run(study: Study) -> FailureStudy:
        background = origin.load(inputs, study)
        buried = inputs.signal(study if signal is None else signal, SIGNAL_SECONDS)
        return run_study(study, background, buried, progress)

    results = inputs.run_each(inputs.studies(deck, read), run)
    warnings = [warning for result in results for warning in result.warnings]
    return FailraReport(results, [*inputs.warnings, *warnings], corrected)
