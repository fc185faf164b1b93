"""The band-pass filter ahead of the detector, and changes of sampling rate."""

import math
from fractions import Fraction

import numpy as np

from seiscards.arrays import Floats

_LONGEST_RINGING = 1_000_000


class BandPass:
    """A causal four-corner Butterworth filter, so that no alarm comes before its cause.

    The corners are in cycles per sample, between 0 and 0.5.
    """

    def __init__(self, low: float, high: float) -> None:
        from scipy.signal import butter

        self._sections = butter(4, [low, high], "bandpass", output="sos", fs=1.0)
        decay = -math.log(max(np.abs(np.roots(part[3:])).max() for part in self._sections))
        if decay * _LONGEST_RINGING < 16:
            raise ValueError(f"the filter would ring for over {_LONGEST_RINGING:,} samples")
        self._ringing = math.ceil(16 / decay)

    def record(self, series: Floats) -> Floats:
        """Filter a record, led in by its own reflection so that its start is not a step."""
        lead = min(self._ringing, len(series) - 1)
        extended = np.pad(series, (lead, 0), mode="reflect", reflect_type="odd")
        return self._from_rest(extended - extended[0])[lead:]

    def wavelet(self, wavelet: Floats) -> Floats:
        """Filter a wavelet, which grows by the time that the filter rings."""
        return self._from_rest(np.pad(wavelet, (0, self._ringing)))

    def _from_rest(self, series: Floats) -> Floats:
        from scipy.signal import sosfilt

        return np.asarray(sosfilt(self._sections, series))


def resample(series: Floats, ratio: float) -> Floats:
    """Change the sampling rate by a ratio of small whole numbers, without aliasing."""
    from scipy.signal import resample_poly

    fraction = Fraction(ratio).limit_denominator(1000)
    if not (math.isclose(fraction, ratio, rel_tol=1e-6) and fraction <= 10):
        raise ValueError(
            "the new rate must be a simple fraction of the old, and at most 10 times it"
        )
    up, down = fraction.as_integer_ratio()
    return np.asarray(resample_poly(series, up, down, padtype="line"))
