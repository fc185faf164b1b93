"""Kolmogorov's factorization of a spectrum (Galbraith 1963, section 2.2 and appendix E)."""

from dataclasses import dataclass

import numpy as np

from seiscards.arrays import Floats
from seiscards.solvers.series.spectra import transform_size

FLOOR = 1e-6
"""The fraction of its peak to which FACTOR raised a spectrum before taking the logarithm."""


@dataclass(frozen=True)
class FactorDefects:
    """The defects of the original FACTOR to reproduce."""

    divisor: bool = False
    """Divide the cosine sums by the N values of the spectrum, not its N - 1 intervals."""


def log_wavelet(
    spectrum: Floats, length: int, floor: float = FLOOR, defects: FactorDefects | None = None
) -> Floats:
    """The first terms of the power series of log B, where B is minimum-phase and |B|² is given.

    The spectrum is evenly spaced from 0 to pi, both included. `exponential` of the result is
    the wavelet, and of its negative the inverse wavelet.

    >>> spectrum = 1.25 + np.cos(np.linspace(0, np.pi, 50))
    >>> exponential(log_wavelet(spectrum, 2)).round(9)
    array([1. , 0.5])
    """
    count = len(spectrum)
    if not 1 <= length <= count:
        raise ValueError(f"a spectrum of {count} values gives 1 to {count} terms, not {length}")
    terms = np.fft.irfft(np.log(np.maximum(spectrum, floor * spectrum.max())))[:count]
    terms[[0, -1]] /= 2
    if defects and defects.divisor:
        terms *= (count - 1) / count
    return terms[:length].copy()


def exponential(terms: Floats) -> Floats:
    """The exponential of a power series, to as many terms as are given."""
    length = len(terms)
    size = transform_size(8 * length)
    # Transforming on a smaller circle damps the late terms that would wrap round, by 1e-14.
    damping = 1e-14 ** (np.arange(length) / size)
    damped = np.fft.irfft(np.exp(np.fft.rfft(terms * damping, size)))
    return np.asarray(damped[:length] / damping)


def percent_reduction(wavelet: Floats) -> Floats:
    """The share of the power that can be predicted 1, 2, ... samples ahead, in percent.

    >>> percent_reduction(np.array([1.0, 0.5]))
    array([20.,  0.])
    """
    remaining = np.cumsum((wavelet[::-1] / np.abs(wavelet).max()) ** 2)[::-1]
    return np.append(100 * remaining[1:] / remaining[0], 0.0)


def convolve(series: Floats, operator: Floats) -> Floats:
    """The part of a convolution in which the whole operator lies on the series."""
    size = transform_size(len(series))
    product = np.fft.rfft(series, size) * np.fft.rfft(operator, size)
    return np.fft.irfft(product, size)[len(operator) - 1 : len(series)]
