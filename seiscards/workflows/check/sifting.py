"""From all that a reader said to one problem for each thing to mend."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import groupby

from seiscards.cards.errors import Problem

# So many like problems have one cause, such as a lost station card or a wrong count.
ALIKE = 5


def sift(problems: Iterable[Problem]) -> tuple[Problem, ...]:
    """Return problems in order of place, with those of one cause gathered into the first."""
    ordered = sorted(_first_refusals(problems), key=_place)
    same = defaultdict(list)
    for problem in ordered:
        same[_kind(problem), problem.message].append(problem)
    ordered = sorted((one for some in same.values() for one in _gathered(some)), key=_place)
    runs = groupby(enumerate(ordered), lambda pair: (_kind(pair[1]), pair[1].line - pair[0]))
    return tuple(one for _, run in runs for one in _gathered([problem for _, problem in run]))


def _place(problem: Problem) -> tuple[int, tuple[int, int]]:
    return problem.line, problem.columns or (0, 0)


def _kind(problem: Problem) -> tuple[str, ...]:
    return problem.severity, problem.field, problem.message.split(", found")[0], problem.repair


def _first_refusals(problems: Iterable[Problem]) -> Iterator[Problem]:
    """A field that was refused has a made-up value, so nothing more is said of it."""
    refused = set()
    for problem in dict.fromkeys(problems):
        place = problem.line, problem.field
        if place not in refused:
            yield problem
        if problem.severity == "error" and problem.field:
            refused.add(place)


def _gathered(problems: list[Problem]) -> list[Problem]:
    first = problems[0]
    # Each of these repairs is made on its own card.
    if len(problems) < ALIKE or first.repair.startswith(("move", "punch")):
        return problems
    lines = {line for problem in problems for line in (problem.line, *problem.also_lines)}
    return [replace(first, also_lines=tuple(sorted(lines - {first.line})))]
