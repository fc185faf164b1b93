"""FACTOR (Galbraith 1963): the minimum-phase wavelet of a spectrum or of a series."""

from functools import partial
from typing import Unpack

from seiscards.cards.errors import InputError
from seiscards.exchange.series_files import SeriesSource
from seiscards.exchange.wording import by_job
from seiscards.families.galbraith.inputs import Inputs
from seiscards.families.galbraith.options import RecordOptions, checked, refuse_unused
from seiscards.families.galbraith.study import Study
from seiscards.programs.factor.deck import read_deck
from seiscards.programs.factor.report import FactorReport
from seiscards.programs.factor.run import Factorization, factor_series, factor_spectrum
from seiscards.solvers.series.factorization import FactorDefects

__all__ = ["FactorReport", "factor"]


def factor(
    source: SeriesSource | None = None,
    *,
    spectrum: SeriesSource | None = None,
    length: int | None = None,
    bands: int | None = None,
    floor: float | None = None,
    corrected: bool = False,
    tab_size: int | None = None,
    **record: Unpack[RecordOptions],
) -> FactorReport:
    """Find `length` terms of the minimum-phase wavelet, and of its inverse.

    `source` is a deck or a series, as a path, text or array. Its Daniell spectrum has `bands`
    steps from 0 to pi. Or give the `spectrum` itself. Values below `floor` times the peak are
    raised to that. `record` chooses the channel, window and rate.

    >>> import numpy as np
    >>> power = 1.25 + np.cos(np.linspace(0, np.pi, 500))
    >>> factor(spectrum=power, length=3).jobs[0].wavelet.round(5).tolist()
    [1.0, 0.499, -0.00025]
    """
    inputs = Inputs(
        checked(record, RecordOptions, length=length, bands=bands, floor=floor), tab_size
    )
    deck = source if source is not None and inputs.is_deck(source) else None
    if deck is None and (source is None) == (spectrum is None):
        raise InputError("give a deck, a series or --spectrum FILE: one of them")
    defects = FactorDefects(divisor=not corrected)

    def run(study: Study) -> Factorization:
        if spectrum is not None or "SPECTRUM" in study.data:
            refuse_unused(inputs.options, "bands start duration resample", "needs a series")
            values, file = inputs.spectrum(study if spectrum is None else spectrum)
            return factor_spectrum(study.title or file, values, study.controls, defects)
        series = inputs.noise(source if deck is None and source is not None else study)
        return factor_series(study.title or series.file, series, study.controls, defects)

    studies = inputs.studies(deck, partial(read_deck, spectrum_given=spectrum is not None))
    results = inputs.run_each(studies, run)
    warnings = by_job([result.warnings for result in results])
    return FactorReport(results, [*inputs.warnings, *warnings], corrected)
