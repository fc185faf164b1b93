"""The rest of Galbraith (1963): spectra, statistics, prediction, artificial noise and alarms."""

from seiscards.programs.series.alarms import detect
from seiscards.programs.series.operators import predict
from seiscards.programs.series.spectra import spectrum
from seiscards.programs.series.statistics import stats
from seiscards.programs.series.synthesis import synth

__all__ = ["detect", "predict", "spectrum", "stats", "synth"]
