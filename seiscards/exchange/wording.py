"""Counts and lists of names, as every message gives them."""

from collections.abc import Sequence

from seiscards.arrays import Texts

SHOWN_NAMES = 6


def counted(count: int, noun: str) -> str:
    """Return a count and its noun.

    >>> counted(1, "row"), counted(1200, "row")
    ('1 row', '1,200 rows')
    """
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def some(names: Sequence[str] | Texts, total: int = 0) -> str:
    """Return the first few names, and how many more there are.

    >>> some("ABCDEFGH")
    'A, B, C, D, E, F and 2 more'
    """
    more = (total or len(names)) - SHOWN_NAMES
    return ", ".join(names[:SHOWN_NAMES]) + (f" and {more:,} more" if more > 0 else "")


def by_job(warnings: Sequence[Sequence[str]]) -> list[str]:
    """Return every job's warnings, each with the job's number if there are several jobs."""
    return [
        f"job {number}: {warning}" if len(warnings) > 1 else warning
        for number, of_job in enumerate(warnings, 1)
        for warning in of_job
    ]
