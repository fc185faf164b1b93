"""From a spectrum, or from a series by way of its spectrum, to the minimum-phase wavelet."""

import math
from dataclasses import dataclass, replace

import numpy as np

from seiscards.arrays import Floats
from seiscards.exchange.series import Series
from seiscards.families.galbraith.options import ControlError, Options
from seiscards.families.galbraith.report import Result
from seiscards.families.galbraith.settings import default_bands
from seiscards.solvers.series.factorization import (
    FLOOR,
    FactorDefects,
    convolve,
    exponential,
    log_wavelet,
    percent_reduction,
)
from seiscards.solvers.series.spectra import auto_spectrum

THESIS_LENGTH = 500


@dataclass(frozen=True)
class Factorization(Result):
    """A wavelet whose power is `spectrum`, from 0 to pi, and what follows from it.

    `percent_reduction[k]` is the predictable power k + 1 samples ahead. `white_light` is `series`
    through the inverse wavelet; both are None if a spectrum was given.
    """

    wavelet: Floats
    inverse: Floats
    percent_reduction: Floats
    spectrum: Floats
    floor: float
    floored: int
    rate: float | None
    warnings: tuple[str, ...]
    series: Series | None = None
    white_light: Series | None = None

    @property
    def distances_s(self) -> Floats:
        """The prediction distances in seconds, or NaN if the rate is not known."""
        return np.arange(1, len(self.wavelet) + 1) / (self.rate or math.nan)


def factor_spectrum(
    title: str, spectrum: Floats, controls: Options, defects: FactorDefects
) -> Factorization:
    """Factor a spectrum as it is given."""
    length = controls.get("length", min(THESIS_LENGTH, len(spectrum)))
    if length > len(spectrum):
        message = f"{length} terms are more than the spectrum's {len(spectrum)} values"
        raise ControlError("length", message)
    floor = controls.get("floor", FLOOR)
    terms = log_wavelet(spectrum, length, floor, defects)
    wavelet = exponential(terms)
    floored = int(np.count_nonzero(spectrum < floor * spectrum.max()))
    warnings = []
    if floored:
        warnings.append(
            f"{floored} of the spectrum's {len(spectrum)} values are raised to {floor:g} of its "
            "peak; --floor sets that share"
        )
    if defects.divisor:
        warnings += _divisor_warning(wavelet, exponential(log_wavelet(spectrum, length, floor)))
    return Factorization(
        title,
        wavelet,
        exponential(-terms),
        percent_reduction(wavelet),
        spectrum,
        floor,
        floored,
        controls.get("rate"),
        tuple(warnings),
    )


def factor_series(
    title: str, series: Series, controls: Options, defects: FactorDefects
) -> Factorization:
    """Factor a series' Daniell spectrum, and whiten the series."""
    bands = controls.get("bands", max(default_bands(series), controls.get("length", 1)))
    if controls.get("length", 1) > bands + 1:
        message = f"a spectrum of {bands} bands gives at most {bands + 1} terms: raise --bands"
        raise ControlError("length", message)
    series.require(max(2 * bands, 16), f"a spectrum of {bands} bands")
    # With this scale, white light of unit variance through the wavelet has the series' power.
    spectrum = 2 * np.pi * auto_spectrum(series.values, bands)
    result = factor_spectrum(title, spectrum, {**controls, "rate": series.rate}, defects)
    start = series.time_of((len(result.inverse) - 1) / series.rate)
    white = Series(convolve(series.values, result.inverse), series.rate, "white_light", start=start)
    return replace(result, series=series, white_light=white)


def _divisor_warning(wavelet: Floats, mended: Floats) -> list[str]:
    moved = np.abs(wavelet - mended) / np.abs(mended).max()
    if not np.any(moved > np.maximum(0.01 * np.abs(mended) / np.abs(mended).max(), 1e-7)):
        return []
    return [
        "the original's divisor (N for N - 1) moves terms of the wavelet by up to "
        f"{100 * moved.max():.2g}% of the largest; --corrected mends it"
    ]
