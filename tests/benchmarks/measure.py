"""Timing and weighing one benchmark, which is found by its module, table and index."""

import resource
import subprocess
import sys
import time
from importlib import import_module
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from tests.benchmarks.rows import Process, Seconds

WEIGH = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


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
    """Return the peak memory of our side, with that of its input unless it is a command."""
    with TemporaryDirectory() as folder:
        ours = _entry(*place).prepare(Path(folder))[0]
        ours()
        return _peak(ours)


def at_two_sizes(place):
    """Return the median times for the input and for ten times as much, and the peak memory."""
    scaling = _entry(*place)
    with TemporaryDirectory() as first, TemporaryDirectory() as second:
        small, large = scaling.prepare(Path(first), 1), scaling.prepare(Path(second), 10)
        small()
        pairs = [(_timed(small), _timed(large)) for _ in range(3)]
        return *map(median, zip(*pairs, strict=True)), _peak(large)


def _entry(module, table, index):
    return getattr(import_module(module), table)[index]


def _timed(side):
    start = time.perf_counter()
    result = side()
    return result if isinstance(result, Seconds) else time.perf_counter() - start


def _peak(side):
    """Return the megabytes of a side that is a command, or else of this process so far."""
    if isinstance(side, Process):
        # A child inherits its parent's peak, so a small process stands between.
        peak = int(subprocess.check_output([sys.executable, "-c", WEIGH, *side.arguments]))
    else:
        kinds = resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN
        peak = max(resource.getrusage(kind).ru_maxrss for kind in kinds)
    return peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
