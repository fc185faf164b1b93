"""A deck from a bulletin, and an account of what its cards could not hold."""

from dataclasses import dataclass
from typing import Any

from seiscards.cards.errors import InputError
from seiscards.cards.text import Source
from seiscards.workflows.punch.settings import PROGRAMS, Settings

__all__ = ["PunchedDeck", "punch"]


@dataclass(frozen=True)
class PunchedDeck:
    """A deck's `text`, which a program takes as it is, and a warning for all that did not fit."""

    text: str
    warnings: tuple[str, ...]


def punch(program: str, source: Source, **options: Any) -> PunchedDeck:
    """Punch a deck for spur, speedy, jed, efa or lsmf from CSV, IMS1.0/ISF or QuakeML.

    `source` is a path or text. `options` are the fields of `Settings`, which are the options of
    the command. Bad input raises InputError.

    >>> deck = punch("efa", "station,azimuth\\nYKA,285.1\\nEKA,0.5\\nARCES,20\\n")
    >>> deck.text.splitlines()[-3:]
    [' YKA    285.1000', ' EKA      0.5000', '']
    >>> deck.warnings
    ('<text>: 1 reading left out, as the station has no position (give --stations): ARCES',)
    """
    program = program.lower()
    if program not in PROGRAMS:
        raise InputError(f"expected one of {', '.join(PROGRAMS)}, found {program!r}")
    settings = Settings(**options)
    settings.check(program)
    if program == "lsmf":
        from seiscards.workflows.punch.magnitudes import punch_magnitudes

        return PunchedDeck(*punch_magnitudes(source, settings))
    from seiscards.workflows.punch.epicentres import punch_epicentres

    return PunchedDeck(*punch_epicentres(program, source, settings))
