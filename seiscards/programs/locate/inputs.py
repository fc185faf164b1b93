"""The readings and stations of a run, from a bulletin or from a SPEEDY deck."""

from collections.abc import Iterable

from seiscards.cards.text import Source
from seiscards.exchange.bulletin import Bulletin, read_bulletin
from seiscards.exchange.station_files import KnownStations, known_stations


def read_inputs(
    source: Source | Bulletin, stations: Source | Iterable[Source] | None, tab_size: int | None
) -> tuple[Bulletin, KnownStations]:
    known = known_stations(stations, tab_size)
    return source if isinstance(source, Bulletin) else read_bulletin(source), known
