"""Every problem in a deck, found in one pass and without solving anything."""

from dataclasses import replace

from seiscards.cards.deck import MAX_DECK_BYTES, Deck
from seiscards.cards.errors import InputError, Problem
from seiscards.cards.text import Source, Text, load_text
from seiscards.families.blacknest.references import StationSources
from seiscards.workflows.check.readers import Reader, reader_for
from seiscards.workflows.check.report import CheckReport
from seiscards.workflows.check.sifting import sift
from seiscards.workflows.check.tabs import TAB_SIZES, has_tabs, with_tab_problems

__all__ = ["CheckReport", "check"]


def check(
    program: str,
    source: Source,
    *,
    stations: StationSources = None,
    tables: Source | None = None,
    tab_size: int | None = None,
) -> CheckReport:
    """Return every problem that a program would find in a deck, given as a path or as text.

    `stations` and `tables` are the files that the run would be given. InputError is raised only
    if a file cannot be read as text at all, or one of those two is bad.

    >>> report = check("efa", " ****\\n YKA 283.6\\n EKA 35B.5\\n\\n")
    >>> report.ok, report.problems[0].line, report.problems[0].repair
    (False, 3, 'punch 358.5: B for 8')
    """
    program = program.lower()
    read, warnings = reader_for(program, stations, tables, tab_size)
    text = load_text(source, MAX_DECK_BYTES)
    if tab_size is None and has_tabs(text):
        readings = {size: _read(read, text, size) for size in TAB_SIZES}
        size = min(readings, key=lambda size: _badness(*readings[size]))
        deck, problems = readings[size]
        problems = with_tab_problems(problems, text, size)
    else:
        deck, problems = _read(read, text, tab_size)
    return CheckReport(program, text.name, sift(problems), warnings, deck)


def _read(read: Reader, text: Text, tab_size: int | None) -> tuple[Deck | None, list[Problem]]:
    """Read with every shifted card moved back, but find errors just when a run would."""
    deck, problems = _attempt(read, text, tab_size, moves_doubtful=True)
    if deck is None or deck.cards == deck.punched:
        return deck, problems
    errors = any(problem.severity == "error" for problem in problems)
    try:
        read(Deck(text, tab_size))
    except InputError as error:
        return deck, problems if errors else _stopping(problems, error.problem)
    return _attempt(read, text, tab_size, moves_doubtful=False) if errors else (deck, problems)


def _attempt(
    read: Reader, text: Text, tab_size: int | None, moves_doubtful: bool
) -> tuple[Deck | None, list[Problem]]:
    deck = None
    try:
        deck = Deck(text, tab_size, checking=True)
        deck.moves_doubtful = moves_doubtful
        read(deck)
    except InputError as error:
        return deck, [*(deck.problems if deck else ()), error.problem]
    return deck, deck.problems


def _badness(deck: Deck | None, problems: list[Problem]) -> tuple[int, int]:
    return -(deck.position if deck else 0), len(problems)


def _stopping(problems: list[Problem], stop: Problem) -> list[Problem]:
    """Make an error of the shifted card that stops a run, or add the run's error if in doubt."""
    moved = [problem for problem in problems if problem.repair.startswith("move")]
    blamed = [problem for problem in moved if problem.line == stop.line] or moved
    if len(blamed) != 1:
        return [*problems, replace(stop, repair="move the shifted cards back first")]
    return [replace(p, severity="error") if p is blamed[0] else p for p in problems]
