"""JED's deck: stations, then for each job its options, events, comments and arrivals."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from seiscards.arrays import Integers
from seiscards.cards.deck import Deck
from seiscards.cards.layout import Layout
from seiscards.cards.repair import near_codes
from seiscards.earth.station_cards import read_station_cards
from seiscards.earth.stations import Station
from seiscards.earth.traveltime import TableSet
from seiscards.families.blacknest import cards
from seiscards.families.blacknest.inputs import Arrivals, Trial
from seiscards.families.blacknest.references import References, load_references
from seiscards.solvers.epicentre.quantiles import Quantiles

MAX_EVENTS = 9999
OPTIONS = Layout(
    "options",
    "(1X,I4,1X,A4,I2,4I3)",
    "event_count table_code detailed_print own_format unused no_limits weighting",
    limits={"event_count": (1, MAX_EVENTS), "detailed_print": (0, 2), "weighting": (0, 11)},
)
EVENT = cards.EVENT.with_format("(2X,A8,2X,I2,I4,F6.1,2(F10.4,A1),F6.1,2X,A8,2X,A8,I3)")
TITLE = Layout("graph title", "(A80)", "title")
COMMENT = Layout("comment", "(A79,I1)", "text last")
NAME = Layout("event name", "(2X,A8)", "name")


class Options(NamedTuple):
    """The option card. `detail` is 0, 1 or 2, and `weighting` is as punched."""

    tables: TableSet
    detail: int
    own_format: bool
    unused: bool
    limits: bool
    weighting: int


class JedTask(NamedTuple):
    """One job's cards. `blocks` are each event's index and rows of `arrivals`, in deck order."""

    title: str
    comments: list[str]
    quantiles: Quantiles
    options: Options
    layout: Layout
    trials: list[Trial]
    blocks: list[tuple[int, slice]]
    arrivals: Arrivals
    event: Integers


def read_deck(deck: Deck, references: References | None = None) -> list[JedTask]:
    """Read a JED deck."""
    references = references or load_references()
    quantiles = cards.read_quantiles(deck)
    stations = {**references.stations, **read_station_cards(deck)}
    tasks: list[JedTask] = []
    while not (tasks and deck.finished):
        cards.skip_blank_cards(deck)
        card = deck.read(OPTIONS)
        count, _, detail, own_format, unused, no_limits, weighting = card.values
        tables = references.tables(card, tasks[-1].options.tables if tasks else None)
        options = Options(tables, detail, bool(own_format), bool(unused), not no_limits, weighting)
        trials = _read_events(deck, count, card.line)
        layout = deck.read_format(cards.ARRIVAL) if own_format else cards.ARRIVAL
        title = deck.read(TITLE)["title"]
        comments = _read_comments(deck, trials)
        readings = _read_arrivals(deck, trials, layout, stations)
        tasks.append(JedTask(title, comments, quantiles, options, layout, trials, *readings))
    return tasks


def _read_events(deck: Deck, count: int, line: int) -> list[Trial]:
    trials: dict[str, Trial] = {}
    for done in range(count):
        if done and not deck.finished and not any(map(str.isdigit, deck.peek()[26:34])):
            message = f"expected event card {done + 1} of the {count} that line {line} asks for"
            problem = deck.problem(deck.position, message, (3, 52))
            deck.reject(replace(problem, repair=f"punch {done} in columns 2-5 of line {line}"))
            break
        card = deck.read(EVENT)
        if card["name"] in trials or not card["name"]:
            card.reject("name", "each event of a job needs a name of its own")
        trials[card["name"]] = cards.read_trial(card)
    while cards.is_event_card(deck.peek()):
        message = f"this is one more event card than the {count} that line {line} asks for"
        deck.reject(deck.problem(deck.position, message, (3, 52)))
        card = deck.read(EVENT)
        trials[card["name"]] = cards.read_trial(card)
    return list(trials.values())


def _read_comments(deck: Deck, trials: list[Trial]) -> list[str]:
    def is_last(card: str) -> bool:
        return card[79:80] in tuple("123456789")

    names = {trial.name for trial in trials}
    count = deck.count_until(is_last)
    blocks_begin = deck.count_until(lambda card: is_last(card) or _name(card) in names)
    # A comment may start with an event's name, but then no blank card comes before the last.
    overrun = not all(deck.peek(ahead) for ahead in range(blocks_begin, count + 1))
    if overrun and blocks_begin < count:
        message = "no comment card before this one has the 1 in column 80 that ends them"
        problem = deck.problem(deck.position + blocks_begin, message, (80, 80))
        deck.reject(replace(problem, repair="punch 1 in column 80 of the last comment card"))
        count = blocks_begin - 1
    taken = deck.take(count + 1, "last comment (1 in column 80)")
    deck.roles.update(dict.fromkeys(taken, COMMENT))
    return [deck.cards[index][1:79] for index in taken]


def _name(card: str) -> str:
    return NAME.plan.fields[0].cut(card).strip()


def _read_arrivals(
    deck: Deck, trials: list[Trial], layout: Layout, stations: Mapping[str, Station]
) -> tuple[list[tuple[int, slice]], Arrivals, Integers]:
    waiting = {trial.name: index for index, trial in enumerate(trials)}
    code, size = layout.plan.fields[0], layout.plan.records

    def begins_next(card: str) -> bool:
        return card[2:10].strip() in waiting and code.cut(card).strip() not in stations

    blocks, indices = [], list[int]()
    while waiting:
        cards.skip_blank_cards(deck)
        if deck.finished:
            raise deck.ends_early(f"event name ({next(iter(waiting))})")
        card = deck.read(NAME)
        name = card["name"]
        if name not in waiting:
            message = f"{name!r} is not an event of this job that still needs its arrivals"
            card.reject("name", message, near_codes(name, waiting))
            name = next(iter(waiting))
        event = waiting.pop(name)
        first = len(indices) // size
        indices += cards.take_block(deck, layout, "arrivals", begins_next)
        blocks.append((event, slice(first, len(indices) // size)))
    arrivals = cards.read_arrivals(deck, layout, indices, stations)
    events = np.repeat([event for event, _ in blocks], [s.stop - s.start for _, s in blocks])
    _warn_of_repeats(deck, arrivals, events, code.columns)
    return blocks, arrivals, events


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
