"""Each program's own deck reader, imported when it is asked for."""

from collections.abc import Callable
from functools import partial
from importlib import import_module

from seiscards.cards.deck import Deck
from seiscards.cards.errors import InputError
from seiscards.cards.text import Source
from seiscards.families.blacknest.references import StationSources, load_references

Reader = Callable[[Deck], object]

WITH_STATIONS = ("spur", "speedy", "jed", "efa")
PROGRAMS = (*WITH_STATIONS, "lsmf", "anomaly", "display", "factor", "falara", "failra")
# Cards that no program of the same name reads.
OTHERS = {
    "locate": ("families.blacknest.speedy_deck", "read_deck"),
    "series": ("families.galbraith.deck", "read_studies"),
    "tables": ("workflows.check.readers", "read_tables"),
    "tape": ("families.lasa.tape", "read_tape"),
}


def read_tables(deck: Deck) -> object:
    from seiscards.earth.table_deck import read_table_deck

    # The original allowance cards end in a blank that is meant as a zero.
    deck.moves_doubtful = False
    return read_table_deck(deck)


def reader_for(
    program: str, stations: StationSources, tables: Source | None, tab_size: int | None
) -> tuple[Reader, tuple[str, ...]]:
    """Return a program's reader, and the warnings about the files that go with the deck."""
    if program not in (*PROGRAMS, *OTHERS):
        raise InputError(f"expected one of {', '.join([*PROGRAMS, *OTHERS])}, found {program!r}")
    module, name = OTHERS.get(program, (f"programs.{program}.deck", "read_deck"))
    read: Reader = getattr(import_module(f"seiscards.{module}"), name)
    if program not in (*WITH_STATIONS, "locate"):
        if stations or tables is not None:
            raise InputError(f"{program} takes no station files or table deck")
        return read, ()
    # `locate` brings its own model, and so does not look up the deck's table code.
    model = "jb" if program == "locate" and tables is None else None
    references = load_references(stations, tables, model, tab_size)
    return partial(read, references=references), references.warnings  # type: ignore[call-arg]
