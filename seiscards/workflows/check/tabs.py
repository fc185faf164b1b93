"""Tabs, which stop a run at once but must not stop a check."""

from dataclasses import replace

from seiscards.cards.errors import Problem
from seiscards.cards.text import Text

# Each is tried, and the first with the fewest problems is taken as meant.
TAB_SIZES = (8, 4, 2, 1)
# With more cards than this, an editor put the tabs in, and one option mends them all.
ONE_BY_ONE = 10
MESSAGE = "a tab leaves the columns in doubt"


def has_tabs(text: Text) -> bool:
    return "\t" in text.content and any(_tabbed(text))


def _tabbed(text: Text) -> dict[int, str]:
    lines = enumerate(text.content.split("\n"), 1)
    return {number: line for number, line in lines if "\t" in line.rstrip()}


def with_tab_problems(problems: list[Problem], text: Text, size: int) -> list[Problem]:
    """Add an error for the tabs to the problems that were found with tabs of some size."""
    cards = _tabbed(text)
    fitting = f"put blanks in its place, or give --tab-size {size}"
    if len(cards) > ONE_BY_ONE:
        line, *others = cards
        first = _problem(text, line, cards[line], f"give --tab-size {size}, which is assumed here")
        return [replace(first, also_lines=tuple(others)), *problems]
    misplaced = {p.line for p in problems if p.repair.startswith("move ")} & cards.keys()
    tabs = [
        _problem(text, line, card, "retype it with blanks" if line in misplaced else fitting)
        for line, card in cards.items()
    ]
    return [*tabs, *(problem for problem in problems if problem.line not in misplaced)]


def _problem(text: Text, line: int, card: str, repair: str) -> Problem:
    column = card.index("\t") + 1
    return Problem(MESSAGE, text.name, line, (column, column), card=card, repair=repair)
