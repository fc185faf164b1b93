"""SPEEDY's cards. The deck itself is read one layer down, because `locate` takes it too."""

from collections.abc import Mapping

from seiscards.cards.deck import Deck
from seiscards.earth.stations import Station
from seiscards.families.blacknest import cards
from seiscards.families.blacknest.speedy_deck import read_deck

__all__ = ["read_correction_file", "read_deck"]


def read_correction_file(deck: Deck, stations: Mapping[str, Station]) -> list[tuple[str, float]]:
    """Read the cards that JED punched."""
    punched = [index for index, card in enumerate(deck.cards) if card]
    return cards.read_corrections(deck, cards.CORRECTIONS[1], punched, stations)
