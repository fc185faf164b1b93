"""Lines printed once for each iteration, of which two machines need not print as many.

Such a line has a quantity named `pass`, its number, or follows one and names its own `pass_...`.
"""

import numpy as np

from seiscards.arrays import Flags
from seiscards.workflows.compare.expected import Expected
from seiscards.workflows.compare.findings import Tally
from seiscards.workflows.compare.leftovers import Leftovers
from seiscards.workflows.compare.tokens import number

LEAST_ALIKE = 0.6


def _pass_records(expected: Expected) -> dict[int, list[tuple[int, int]]]:
    """Return each job's such records, with the number of their pass."""
    records: dict[int, list[tuple[int, int]]] = {}
    count = 0
    for figure in expected.figures:
        if figure.quantity.partition("_")[0] == "pass":
            count = int(figure.value or 0) if figure.quantity == "pass" else count
            records.setdefault(figure.job, []).append((figure.record, count))
    return records


def judge_extra_passes(leftovers: Leftovers, tally: Tally) -> None:
    """Compare the passes that the printout has after the run's last with that last one."""
    scores, lines = leftovers.scores, leftovers.lines()
    expected, printed = scores.expected, scores.theirs
    jobs = _pass_records(expected) if lines else {}
    reached: dict[int, float] = {}
    for line in filter(leftovers.is_stray, lines):
        before = leftovers.before(line.start)
        job = int(expected.job[before])
        last = [(at, count) for at, count in jobs.get(job, ()) if count == jobs[job][-1][1]]
        if not last or expected.tokens.line[before] != last[-1][0]:
            continue
        for record, count in last:
            ours = expected.tokens.on_line(record)
            if len(ours) != len(line):
                continue
            if scores.alike(np.array(ours), np.array(line)).mean() < LEAST_ALIKE:
                continue
            pairs = [(at, to) for at, to in zip(ours, line, strict=True) if expected.required[at]]
            named = {expected.figure(at).quantity: (expected.figure(at), to) for at, to in pairs}
            if "pass" in named:
                later = printed.value[named.pop("pass")[1]]
                if later != reached.get(job, count) + 1:
                    continue
                reached[job] = later
            if job in reached:
                for name, (figure, to) in named.items():
                    name = name.replace(f"_{count}", f"_{reached[job]:g}")
                    at_line = int(printed.line[to]) + 1
                    tally.judge(figure._replace(quantity=name), at_line, [printed.text[to]])
                leftovers.loose[line.start : line.stop] = False
                break


def unprinted_passes(expected: Expected, tally: Tally) -> Flags:
    """Mark the tokens of the run's passes that come after the printout's count of iterations."""
    counts = {f.job: number(f.printed) for f in tally.findings if f.quantity == "iterations"}
    jobs = _pass_records(expected) if counts else {}
    late = [at for job, last in counts.items() for at, count in jobs.get(job, ()) if count > last]
    return np.isin(expected.tokens.line, late)
