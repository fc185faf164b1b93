"""Warnings about a file, with only the first few of each kind spelt out."""

from collections import Counter
from collections.abc import Iterable

from seiscards.cards.errors import Problem

SHOWN_OF_A_KIND = 3


class Notes:
    """Collects warnings. A kind is a plural phrase, such as "codes with two positions"."""

    def __init__(self) -> None:
        self._lines: list[str] = []
        self._counts: Counter[tuple[str, str]] = Counter()

    def add(self, kind: str, problem: Problem) -> None:
        self._counts[problem.file, kind] += 1
        if self._counts[problem.file, kind] <= SHOWN_OF_A_KIND:
            self._lines.append(problem.headline)

    def extend(self, warnings: Iterable[str]) -> None:
        """Keep warnings that another reader has already counted."""
        self._lines += warnings

    @property
    def warnings(self) -> tuple[str, ...]:
        totals = [
            f"{file}: {count:,} {kind} in all"
            for (file, kind), count in self._counts.items()
            if count > SHOWN_OF_A_KIND
        ]
        return (*self._lines, *totals)
