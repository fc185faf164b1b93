"""FAILRA's jobs in the deck that the microseism programs share."""

from seiscards.cards.deck import Deck
from seiscards.families.galbraith.deck import read_studies
from seiscards.families.galbraith.study import Study


def read_deck(deck: Deck, noise_given: bool = False, signal_given: bool = False) -> list[Study]:
    """Read every job. Each needs a signal, and noise or a wavelet, unless options give them."""
    needs = {("NOISE", "WAVELET"): noise_given, ("SIGNAL",): signal_given}
    return read_studies(deck, [keywords for keywords, given in needs.items() if not given])
