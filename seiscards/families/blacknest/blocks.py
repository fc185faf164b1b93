"""Where a block of arrivals or corrections ends, also when its end card is lost or doubled."""

import re
from collections.abc import Callable, Container
from dataclasses import replace

from seiscards.cards.deck import Deck
from seiscards.cards.layout import Layout
from seiscards.cards.repair import could_be
from seiscards.families.blacknest.cards import EVENT

_EPICENTRE = re.compile(r"[NS][^NS]{10}[EW]")
_EPICENTRE_COLUMNS = (28, 52)


def is_event_card(card: str) -> bool:
    """Whether a card has its hemispheres' letters about where they go, and numbers to match."""
    return bool(_EPICENTRE.search(card, *_EPICENTRE_COLUMNS)) and could_be(EVENT, card)


def is_reading(card: str, layout: Layout, stations: Container[str]) -> bool:
    """Whether a card has a known station's code just where a layout has it, and its last field."""
    code, last = layout.plan.fields[0], layout.plan.fields[-1]
    if layout.plan.records > 1 or code.cut(card).rstrip() not in stations:
        return False
    return bool(last.cut(card).strip()) and not is_event_card(card)


def take_block(
    deck: Deck,
    layout: Layout,
    what: str,
    stations: Container[str],
    begins_next: Callable[[str], bool] = is_event_card,
) -> list[int]:
    """Step over cards up to and including a blank one, and return the others' indices.

    As in the originals, a card is blank enough if it has no station code.
    """
    code, last = layout.plan.fields[0], layout.plan.fields[-1]
    several = layout.plan.records > 1

    def is_end(card: str) -> bool:
        station = card[code.start : code.end].strip()
        return not (card if several else station) or (station not in stations and begins_next(card))

    cards: list[int] = []
    while True:
        cards += deck.take(deck.count_until(is_end), layout.name)
        end = deck.peek()
        if end and begins_next(end):
            message = f"no blank card has ended the {what} before this card"
            problem = deck.problem(deck.position, message, code.columns)
            deck.reject(replace(problem, repair="add a blank end card before this one"))
            return cards
        gap = deck.count_until(bool) or 1
        following = deck.peek(gap)
        goes_on = is_reading(following, layout, stations) and _same_event(
            following, [deck.cards[index] for index in cards], layout
        )
        # A card with no code is no end card if a real one comes next.
        stray = bool(end) and not deck.peek(1) and deck.position + 1 < len(deck.cards)
        if not goes_on and not (stray and last.cut(end).strip()):
            break
        _refuse_early_end(deck, layout, what, gap)
    if end:
        message = f"this card has no station code, so it ends the {what} and is not read"
        deck.warn(deck.problem(deck.position, message, code.columns))
    elif deck.position == len(deck.cards) and _is_cut_off(deck, layout, cards):
        return cards
    deck.end_block(what)
    return cards


def _same_event(card: str, earlier: list[str], layout: Layout) -> bool:
    """Whether a reading belongs with others, and not to an event whose first card is lost."""
    code = layout.plan.fields[0]
    if code.cut(card) in map(code.cut, earlier):
        return False
    if "hour" not in layout.names or not earlier:
        return True
    hours = [layout.decode([one])[0][layout.index("hour")] for one in (card, earlier[-1])]
    return (hours[0] - hours[1]) % 24 in (0, 1, 23)


def _refuse_early_end(deck: Deck, layout: Layout, what: str, count: int) -> None:
    card, code = deck.peek(), layout.plan.fields[0]
    index = deck.take(count, layout.name if card else "blank").start
    ender = "a card with no station code" if card else "a blank card"
    message = f"{ender} ends the {what}, but they go on"
    repair = "punch its code, or move the card left" if card else "remove the card"
    deck.reject(replace(deck.problem(index, message, code.columns), repair=repair))


def _is_cut_off(deck: Deck, layout: Layout, cards: list[int]) -> bool:
    """A last blank card may have been trimmed away, but not the whole block or part of a card."""
    last = layout.plan.fields[-1]
    if not cards:
        deck.reject(deck.ends_early(layout.name).problem)
        return True
    before = cards[max(len(cards) - 2, 0)]
    if len(deck.cards[cards[-1]]) >= min(last.end, len(deck.cards[before])):
        return False
    problem = deck.problem(cards.pop(), "the deck ends in the middle of this card", last.columns)
    deck.reject(replace(problem, repair="complete it, and add a blank end card"))
    return True
