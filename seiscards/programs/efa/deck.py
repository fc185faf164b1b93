"""EFA's deck: stations, and free-form cards for each event."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from seiscards.arrays import Floats, Texts
from seiscards.cards.deck import Deck
from seiscards.earth.station_cards import read_station_cards
from seiscards.earth.stations import Station
from seiscards.families.blacknest.free_form import FreeBlock, FreeCard, read_blocks
from seiscards.families.blacknest.inputs import Trial, positions
from seiscards.families.blacknest.references import References, load_references

KEYWORDS = ["TITLE", "NORTH", "SOUTH", "EAST", "WEST"]
NO_START = Trial(north_south="NORTH", east_west="EAST")


class EfaEvent(NamedTuple):
    """Azimuths from stations to an event, in degrees. `trial` is None if no start was given."""

    title: str
    trial: Trial | None
    station: Texts
    latitude: Floats
    longitude: Floats
    azimuth: Floats
    unknown: list[str]


def read_deck(deck: Deck, references: References | None = None) -> list[EfaEvent]:
    """Read an EFA deck."""
    stations = {**(references or load_references()).stations, **read_station_cards(deck)}
    return [_event(block, stations) for block in read_blocks(deck, KEYWORDS, stations, "azimuth")]


def _event(block: FreeBlock, stations: Mapping[str, Station]) -> EfaEvent:
    title, trial = "", None
    for card in block.keyed:
        if card.kind == "TITLE":
            title = card.rest("title")
        elif card.kind in ("NORTH", "SOUTH"):
            latitude = _unsigned(card, "latitude", 90)
            trial = (trial or NO_START)._replace(latitude=latitude, north_south=card.kind)
        else:
            longitude = _unsigned(card, "longitude", 360)
            trial = (trial or NO_START)._replace(longitude=longitude, east_west=card.kind)
    latest = {card.key: _degrees(card, "azimuth", 360) for card in block.readings}
    codes, azimuths = np.array([*latest], dtype=str), np.array([*latest.values()])
    return EfaEvent(title, trial, codes, *positions([*latest], stations), azimuths, block.unknown)


def _degrees(card: FreeCard, name: str, limit: float) -> float:
    degrees = card.number(name, -limit, limit)
    card.finish(name)
    return degrees


def _unsigned(card: FreeCard, name: str, limit: float) -> float:
    degrees = _degrees(card, name, limit)
    if degrees < 0 and card.kind in ("NORTH", "EAST"):
        card.warn(name, "its minus sign is ignored: the keyword gives the hemisphere")
    return abs(degrees)
