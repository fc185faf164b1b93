"""Station files: cards, CSV, FDSN station text, the ISC list and StationXML."""

from collections.abc import Iterable
from dataclasses import dataclass

from seiscards.cards.errors import Problem
from seiscards.cards.text import Source, source_name
from seiscards.earth.stations import Station, library
from seiscards.exchange.notes import Notes
from seiscards.exchange.streams import one_or_more


@dataclass(frozen=True)
class KnownStations:
    """Stations by their upper-case codes, and what was doubtful in their files."""

    stations: dict[str, Station]
    warnings: tuple[str, ...] = ()


def known_stations(
    sources: Source | Iterable[Source] | None = (), tab_size: int | None = None
) -> KnownStations:
    """Return the stations of some files, in any format, and of the library.

    A code's first position counts, and the library comes last.
    """
    stations: dict[str, Station] = {}
    origins: dict[str, tuple[str, int]] = {}
    warned: set[str] = set()
    notes = Notes()
    for source in one_or_more(sources or ()):
        # Most runs name no file, and should not pay for loading the readers.
        from seiscards.exchange.station_formats import entries

        name = source_name(source)
        for line, station in entries(source, tab_size, notes):
            first = stations.setdefault(station.code, station)
            if first is station:
                origins[station.code] = name, line
            elif station.code not in warned and not station.same_place(first):
                warned.add(station.code)
                where = Problem("", *origins[station.code]).location
                problem = Problem(first.overrules(station, where), name, line)
                notes.add("codes with two positions", problem)
    return KnownStations({**library(), **stations}, notes.warnings)
