"""`make bench`: every row against its peer, then every program at two sizes.

Words on the command line choose the rows whose names have one; `scaling` chooses the second table.
Each measurement has a process of its own.
"""

import os
import sys
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from multiprocessing import get_context
from pathlib import Path

from tests.benchmarks import measure
from tests.benchmarks.rows import Unavailable

MOST_GROWTH = 12


def listed(table, words):
    """Yield each chosen entry, and its place, by which another process can find it."""
    for path in sorted(Path(__file__).parent.glob("*_work.py")):
        module = f"tests.benchmarks.{path.stem}"
        for index, entry in enumerate(getattr(import_module(module), table, ())):
            if not words or any(word in f"{entry.name} {table.lower()}" for word in words):
                yield entry, (module, table, index)


def apart(function, place):
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, place).result()


def verdict(met, entry, megabytes):
    return "met" if met and megabytes <= (entry.most_megabytes or megabytes) else "MISSED"


def peer_rows(words):
    yield "Work", "Peer", "Ours (s)", "Peer (s)", "Speed-up", "Target", "Peak (MB)", "", ""
    for row, place in listed("ROWS", words):
        try:
            ours, peer, ratio, remark = apart(measure.in_turn, place)
        except Unavailable as reason:
            yield row.name, row.peer, "", "", "", row.target, "", "skipped", reason
            continue
        peak = apart(measure.peak_megabytes, place)
        figures = f"{ours:.3g}", f"{peer:.3g}", f"{ratio:.3g}", row.target, f"{peak:.0f}"
        yield row.name, row.peer, *figures, verdict(ratio >= row.target, row, peak), remark


def scaling_rows(words):
    yield "Work", "Once (s)", "Ten times (s)", "Growth", "Peak (MB)", ""
    for scaling, place in listed("SCALINGS", words):
        small, large, peak = apart(measure.at_two_sizes, place)
        figures = f"{small:.3g}", f"{large:.3g}", f"{large / small:.1f}", f"{peak:.0f}"
        yield scaling.name, *figures, verdict(large / small <= MOST_GROWTH, scaling, peak)


def main(words):
    for name in ("OMP", "OPENBLAS", "MKL", "NUMBA", "RAYON"):
        os.environ[f"{name}_NUM_THREADS"] = "1"
    missed = False
    for table in (peer_rows(words), scaling_rows(words)):
        heading = next(table)
        for number, cells in enumerate(table):
            if not number:
                print("\n|", " | ".join(heading), "|\n" + "|---" * len(heading) + "|")
            print("|", " | ".join(map(str, cells)), "|", flush=True)
            missed |= "MISSED" in cells
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
