"""Stepping over blank cards. One where none belongs is refused, once."""

from dataclasses import replace

from seiscards.cards.deck import Deck
from seiscards.cards.layout import Layout


def refuse_blanks(deck: Deck, what: str) -> None:
    """Refuse any blank cards that come before the card called `what`."""
    while not deck.finished and not deck.peek():
        index = deck.take(1, "blank").start
        problem = deck.problem(index, f"expected the {what} card, found a blank one")
        deck.reject(replace(problem, repair="remove the card"))


def take_punched(deck: Deck, layout: Layout, count: int) -> list[int]:
    """Step over so many cards that are not blank, and return their indices."""
    indices: list[int] = []
    for _ in range(count):
        refuse_blanks(deck, layout.name)
        indices += deck.take(1, layout.name)
    return indices


def skip_blank_cards(deck: Deck) -> None:
    """Step over blank cards where they do no harm."""
    while not deck.finished and not deck.peek():
        deck.take(1, "blank")
