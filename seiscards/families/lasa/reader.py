"""The frame of a deck or tape: subarrays, then each event card followed by its phase cards."""

import re
from dataclasses import dataclass, replace

import numpy as np

from seiscards.arrays import Floats, Integers
from seiscards.cards.blanks import refuse_blanks
from seiscards.cards.deck import Deck
from seiscards.cards.layout import Layout
from seiscards.cards.lines import combine
from seiscards.cards.records import Block, Record
from seiscards.families.lasa.cards import COUNT, LOCATION, MAX_SUBARRAYS, PHASE, columns

# Only an event card has hemispheres: in columns 19 and 25, or near them if it has slipped.
EPICENTRE = re.compile(r".{18}[NS].{5}[EW]")
MOVED_EPICENTRE = re.compile(r".{12,24}?[NS].{5}[EW]")
SLIPPED_EPICENTRE = re.compile(r".{14,28}?[NSEW]")


@dataclass(frozen=True, eq=False)
class Subarrays:
    """Names and signed geographic degrees, in the order that gives each its index from 1."""

    names: tuple[str, ...]
    latitudes: Floats
    longitudes: Floats
    print_tables: bool


@dataclass(frozen=True, eq=False)
class EventCards:
    """Event cards and phase cards. `owners` gives each phase card's row among the events."""

    events: Block
    phases: Block
    owners: Integers


def read_subarrays(deck: Deck) -> Subarrays:
    """Read the count card and the location cards."""
    refuse_blanks(deck, COUNT.name)
    count = deck.read(COUNT)
    lines: dict[str, int] = {}
    names, latitudes, longitudes = [], [], []
    for number in range(1, count["number_of_subarrays"] + 1):
        refuse_blanks(deck, LOCATION.name)
        if EPICENTRE.match(deck.peek()):
            message = f"only {number - 1} location cards come before the first event"
            count.reject("number_of_subarrays", message)
            break
        card = deck.read(LOCATION)
        name = card["name"] or str(number)
        if lines.setdefault(name, card.line) != card.line:
            card.reject("name", f"{name} already has a location, on line {lines[name]}")
        names.append(name)
        latitudes.append(_angle(card, "latitude", "north_or_south"))
        longitudes.append(_angle(card, "longitude", "east_or_west"))
        if abs(latitudes[-1]) > 90:
            card.reject("latitude_degrees", "the latitude is past the pole")
    if not LOCATION.decode([deck.peek()])[1]:
        count.reject("number_of_subarrays", f"line {deck.position + 1} is one more location card")
    return Subarrays(
        tuple(names), np.array(latitudes), np.array(longitudes), bool(count["print_switch"])
    )


def _angle(card: Record, name: str, hemisphere: str) -> float:
    parts = [card[f"{name}_{unit}"] for unit in ("degrees", "minutes", "seconds")]
    return (combine([*parts, card[hemisphere]]) or 0.0) / 3600


def read_events(deck: Deck, event: Layout, phase: Layout, subarrays: int | None) -> EventCards:
    """Read the rest of a deck. `subarrays` is how many have locations, if that is known."""
    event_cards, phase_cards = _sort_cards(deck)
    events, phases = deck.read_block(event, event_cards), deck.read_block(phase, phase_cards)
    owners = np.searchsorted(event_cards, phase_cards).astype(np.int64) - 1
    for row in np.flatnonzero(np.bincount(owners, minlength=len(events)) == 0).tolist():
        problem = deck.problem(event_cards[row], "this event has no phase cards after it")
        deck.reject(replace(problem, repair="add them, or take the event card out"))
    _check_indices(phases, owners, subarrays or MAX_SUBARRAYS)
    return EventCards(events, phases, owners)


def _sort_cards(deck: Deck) -> tuple[list[int], list[int]]:
    """Return the positions of the event cards, which have no index, and of the phase cards."""
    index = columns(PHASE, "index")
    events: list[int] = []
    phases: list[int] = []
    for at in deck.take(max(1, deck.count_until(lambda _: False)), "event"):
        card, message = deck.cards[at], ""
        # An index that has moved past its columns still marks a phase card.
        indexed = bool(card[index].strip()) or card[index.stop :].strip().isdigit()
        if EPICENTRE.match(card):
            events.append(at)
            if card[index].strip():
                message = "must be blank on an event card, whose text ends at 78"
        elif (MOVED_EPICENTRE if indexed else SLIPPED_EPICENTRE).match(card):
            events.append(at)
        elif not card:
            deck.roles[at] = "blank (skipped)"
        elif not indexed:
            message = "expected a phase card's index, or an event card with N or S in column 19"
        elif events:
            phases.append(at)
        else:
            message = "this phase card comes before any event card"
        if message:
            deck.reject(deck.problem(at, message, (index.start + 1, index.stop)))
    return events, phases


def _check_indices(phases: Block, owners: Integers, count: int) -> None:
    indices = phases["index"]
    known = (indices >= 1) & (indices <= count)
    for card in phases.records(~known):
        card.reject("index", f"expected a subarray's index, 1 to {count}, found {card['index']}")
    repeated = known.copy()
    repeated[np.unique(owners * (count + 1) + indices * known, return_index=True)[1]] = False
    for card in phases.records(repeated):
        message = f"this event already has a card for subarray {card['index']}"
        card.reject("index", message, "mend the index, or add the event card that is missing")


def punched(block: Block, name: str) -> Floats:
    """Return a field's values, with NaN where it is blank."""
    return np.where(block.blank(name), np.nan, block[name])
