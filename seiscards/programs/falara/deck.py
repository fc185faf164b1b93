"""FALARA's jobs in the deck that the microseism programs share."""

from seiscards.cards.deck import Deck
from seiscards.families.galbraith.deck import read_studies
from seiscards.families.galbraith.study import Study


def read_deck(deck: Deck, noise_given: bool = False) -> list[Study]:
    """Read every job. Each needs noise or a wavelet, unless an option gives one."""
    return read_studies(deck, [] if noise_given else [("NOISE", "WAVELET")])
