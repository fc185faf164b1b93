"""Station files: cards, CSV, FDSN station text, the ISC list and StationXML."""

import os
from collections.abc import Iterable
from dataclasses import dataclass

from seiscards.cards.errors import Problem
from seiscards.cards.text import Source, Text, source_name
from seiscards.earth.stations import Station, library
from seiscards.exchange.notes import Notes


@dataclass(frozen=True)
class KnownStations:
    """Stations by their upper-case codes, and what was doubtful in their files."""

    stations: dict[str, Station]
    warnings: tuple[str, ...] = ()


def read_stations(source: Source, tab_size: int | None = None) -> KnownStations:
    """Read one station file of any format. A code's first position counts."""
    return _merge([source], tab_size)


def known_stations(
    sources: Source | Iterable[Source] | None = (), tab_size: int | None = None
) -> KnownStations:
    """Return the stations of some files and of the library. Earlier files win, the library last."""
    if isinstance(sources, str | bytes | os.PathLike | Text):
        sources = [sources]
    known = _merge(sources or (), tab_size)
    return KnownStations({**library(), **known.stations}, known.warnings)


def _merge(sources: Iterable[Source], tab_size: int | None) -> KnownStations:
    stations: dict[str, Station] = {}
    origins: dict[str, tuple[str, int]] = {}
    warned: set[str] = set()
    notes = Notes()
    for source in sources:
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
                message = f"{station.code} has two positions: {first.place} from {where} is used"
                problem = Problem(f"{message}, not {station.place}", name, line)
                notes.add("codes with two positions", problem)
    return KnownStations(stations, notes.warnings)
