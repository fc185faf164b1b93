"""Timing and weighing one benchmark, which is found by its module, table and index."""

import resource
import sys
import time
from importlib import import_module
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from tests.benchmarks.rows import Seconds


def in_turn(place):
    """Return our median time, the peer's, the median of their ratios, and the row's remark."""
    row = _entry(*place)
    with TemporaryDirectory() as folder:
        ours, peer = row.prepare(Path(folder))
        warm = ours(), peer()
        remark = row.agree(*warm) if row.agree else ""
        del warm
        pairs = [(_timed(ours), _timed(peer)) for _ in range(row.repeats)]
    return *map(median, zip(*pairs, strict=True)), median(p / o for o, p in pairs), remark


def peak_megabytes(place):
    """Return the peak memory of our side, with that of making its input."""
    with TemporaryDirectory() as folder:
        _entry(*place).prepare(Path(folder))[0]()
    return _peak()


def at_two_sizes(place):
    """Return the median times for the input and for ten times as much, and the peak memory."""
    scaling = _entry(*place)
    with TemporaryDirectory() as first, TemporaryDirectory() as second:
        small, large = scaling.prepare(Path(first), 1), scaling.prepare(Path(second), 10)
        small()
        pairs = [(_timed(small), _timed(large)) for _ in range(3)]
    return *map(median, zip(*pairs, strict=True)), _peak()


def _entry(module, table, index):
    return getattr(import_module(module), table)[index]


def _timed(side):
    start = time.perf_counter()
    result = side()
    return result if isinstance(result, Seconds) else time.perf_counter() - start


def _peak():
    """Return the peak of the commands that this process ran or, if it ran none, its own."""
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    peak = peak or resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
