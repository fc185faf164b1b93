"""JED's arrivals: for each event a card with its name, its readings and a blank card."""

import re
from collections.abc import Mapping

import numpy as np

from seiscards.arrays import Integers
from seiscards.cards.blanks import skip_blank_cards
from seiscards.cards.deck import Deck
from seiscards.cards.layout import Layout
from seiscards.cards.repair import near_codes, nearest_codes
from seiscards.earth.stations import Station
from seiscards.families.blacknest import cards
from seiscards.families.blacknest.blocks import is_event_card, is_reading, take_block
from seiscards.families.blacknest.inputs import Arrivals, Trial

NAME = Layout("event name", "(2X,A8)", "name")
_LIKE_OPTIONS = re.compile(r" +[0-9]+( .{1,19})?").fullmatch


def event_name(card: str) -> str:
    return NAME.plan.fields[0].cut(card).strip()


def read_arrivals(
    deck: Deck, trials: list[Trial], layout: Layout, stations: Mapping[str, Station]
) -> tuple[list[tuple[int, slice]], Arrivals, Integers]:
    waiting = {trial.name: index for index, trial in enumerate(trials)}
    code, size = layout.plan.fields[0], layout.plan.records

    def begins_next(card: str) -> bool:
        last = not waiting and _LIKE_OPTIONS(card)
        return bool(last) or event_name(card) in waiting or is_event_card(card)

    blocks, indices = list[tuple[int, slice]](), list[int]()
    while waiting or is_reading(deck.peek(1), layout, stations):
        skip_blank_cards(deck)
        if deck.finished:
            deck.reject(deck.ends_early(f"event name ({next(iter(waiting))})").problem)
            break
        # The arrivals of an event that has no card are checked as if it came last.
        name = _read_name(deck, waiting, is_reading(deck.peek(), layout, stations))
        event = waiting.pop(name, len(trials) + len(blocks))
        first = len(indices) // size
        indices += take_block(deck, layout, "arrivals", stations, begins_next)
        blocks.append((event, slice(first, len(indices) // size)))
    arrivals = cards.read_arrivals(deck, layout, indices, stations)
    events = np.repeat([event for event, _ in blocks], [s.stop - s.start for _, s in blocks])
    _warn_of_repeats(deck, arrivals, events, code.columns)
    return blocks, arrivals, events


def _read_name(deck: Deck, waiting: Mapping[str, int], is_arrival: bool) -> str:
    card = deck.read(NAME)
    name: str = card["name"]
    if name in waiting:
        return name
    message = f"{name!r} is no event of this job that still needs arrivals"
    card.reject("name", message, near_codes(name, waiting) or _name_repair(waiting, is_arrival))
    for likely in nearest_codes(name, waiting)[:1]:
        return likely
    expected = next(iter(waiting), "")
    comes_later = deck.peek(deck.count_until(lambda later: event_name(later) == expected))
    return "" if comes_later else expected


def _name_repair(waiting: Mapping[str, int], is_arrival: bool) -> str:
    if not waiting:
        return "add its event card"
    name = f"{next(iter(waiting))} in columns 3-10"
    return (
        f"add a card with {name} before this one"
        if is_arrival
        else f"punch {name}, or add an event card"
    )


def _warn_of_repeats(
    deck: Deck, arrivals: Arrivals, events: Integers, columns: tuple[int, int]
) -> None:
    order = np.lexsort((arrivals.station, events))
    earlier, later = order[:-1], order[1:]
    same = (events[earlier] == events[later]) & (
        arrivals.station[earlier] == arrivals.station[later]
    )
    for first, second in zip(earlier[same].tolist(), later[same].tolist(), strict=True):
        message = (
            f"replaces the reading of {arrivals.station[first]} on line {arrivals.line[first]}"
        )
        deck.warn(deck.problem(int(arrivals.line[second]) - 1, message, columns))
