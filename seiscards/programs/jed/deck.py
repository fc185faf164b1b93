"""JED's deck: stations, then for each job its options, events, comments and arrivals."""

from dataclasses import replace
from typing import NamedTuple

from seiscards.arrays import Integers
from seiscards.cards.blanks import skip_blank_cards
from seiscards.cards.deck import Deck
from seiscards.cards.layout import Layout
from seiscards.cards.records import Record
from seiscards.earth.station_cards import read_station_cards
from seiscards.earth.traveltime import TableSet
from seiscards.families.blacknest import cards
from seiscards.families.blacknest.blocks import is_event_card
from seiscards.families.blacknest.inputs import Arrivals, Trial
from seiscards.families.blacknest.references import References, load_references
from seiscards.programs.jed.arrival_cards import event_name, read_arrivals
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
        skip_blank_cards(deck)
        card = _read_options(deck)
        _, _, detail, own_format, unused, no_limits, weighting = card.values
        tables = references.tables(card, tasks[-1].options.tables if tasks else None)
        options = Options(tables, detail, bool(own_format), bool(unused), not no_limits, weighting)
        trials = _read_events(deck, card)
        layout = deck.read_format(cards.ARRIVAL) if own_format else cards.ARRIVAL
        title = deck.read(TITLE)["title"]
        comments = _read_comments(deck, trials)
        readings = read_arrivals(deck, trials, layout, stations)
        tasks.append(JedTask(title, comments, quantiles, options, layout, trials, *readings))
    return tasks


def _read_options(deck: Deck) -> Record:
    if not is_event_card(deck.peek()):
        return deck.read(OPTIONS)
    count = deck.count_until(lambda card: not is_event_card(card))
    return cards.lost_options(deck, OPTIONS, f"a card with {count} in columns 2-5", f"{count:5}")


def _read_events(deck: Deck, options: Record) -> list[Trial]:
    count, line, done = options["event_count"], options.line, 0
    trials: dict[str, Trial] = {}
    while done < count or (is_event_card(deck.peek()) and event_name(deck.peek()) not in trials):
        if not deck.peek() and is_event_card(deck.peek(1)):
            problem = deck.problem(deck.take(1, "blank").start, "a blank card among the events")
            deck.reject(replace(problem, repair="remove the card"))
        coming = deck.peek()
        has_latitude = any(map(str.isdigit, coming[26:34])) or is_event_card(coming)
        if done and not (deck.finished or has_latitude):
            break
        done += 1
        card = deck.read(EVENT)
        if card["name"] in trials or not card["name"]:
            card.reject("name", "each event of a job needs a name of its own")
        trials[card["name"]] = cards.read_trial(card)
    if done != count:
        message = (
            f"asks for {count}, but the event cards on lines {line + 1}-{line + done} are {done}"
        )
        options.reject("event_count", message, f"punch {done}")
    return list(trials.values())


def _read_comments(deck: Deck, trials: list[Trial]) -> list[str]:
    def is_last(card: str) -> bool:
        return card[79:80] in tuple("123456789")

    names = {trial.name for trial in trials}
    count = deck.count_until(is_last)
    blocks_begin = deck.count_until(lambda card: is_last(card) or event_name(card) in names)
    # A comment may start with an event's name, but then no blank card comes before the last.
    overrun = not all(deck.peek(ahead) for ahead in range(blocks_begin, count + 1))
    if overrun and blocks_begin < count:
        message = "the comments end here, but no card of theirs has a 1 in column 80"
        problem = deck.problem(deck.position + blocks_begin - 1, message, (80, 80))
        deck.reject(replace(problem, repair="punch 1 in column 80 of the last comment card"))
        count = blocks_begin - 1
    taken = deck.take(count + 1, "last comment (1 in column 80)")
    deck.roles.update(dict.fromkeys(taken, COMMENT))
    return [deck.cards[index][1:79] for index in taken]
