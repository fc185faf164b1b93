"""LSMF's cards."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from seiscards.arrays import Integers, Texts
from seiscards.cards.deck import Deck
from seiscards.cards.errors import InputError, printable
from seiscards.cards.layout import Layout
from seiscards.cards.records import Block
from seiscards.cards.repair import near_codes
from seiscards.programs.lsmf.job import MAGNITUDES, T_TABLE, MagnitudeJob, Roster

STUDENT = Layout("Student t", "(15F5.2)", f"t*{len(T_TABLE)}", limits={"t": (0.01, 99.99)})
HEADING = Layout("heading", "(A72,A7,I1)", "title unused comment_follows")
COMMENT = Layout("comment", "(A79,I1)", "text comment_follows")
STATION = Layout("station", "(1X,A5,A74)", "code text", codes="code")
EVENT = Layout("event", "(6X,A8,A66)", "code text", codes="code")
READING = Layout(
    "reading",
    "(1X,A5,A8,2X,F13.9,I1)",
    "station event magnitude weight",
    limits={"magnitude": MAGNITUDES},
    codes="station event",
)
STATION_CODE, EVENT_CODE = STATION.plan.fields[0], EVENT.plan.fields[0]

START_JOB, END_JOB = "      START JOB", "      END JOB"
END_STATIONS, END_EVENTS, END_READINGS = " END STATIONS", "      END EVENTS", " END MAGNITUDES"
# An end card is known by as much of it as falls in the field of a code.
END_CARDS = {"END S": END_STATIONS, "END EVEN": END_EVENTS, "END M": END_READINGS}
T_VALUES_ON_A_CARD = 8


def read_deck(deck: Deck) -> list[MagnitudeJob]:
    """Read every job of a deck."""
    t_table = _read_t_table(deck)
    if deck.peek().strip() == START_JOB.strip():
        deck.take(1, "START JOB")
    jobs: list[MagnitudeJob] = []
    while not deck.finished and end_card(deck.peek()) != END_JOB:
        jobs.append(_read_job(deck, t_table))
    if deck.finished:
        if not jobs:
            raise deck.ends_early("heading")
        return jobs
    end = deck.take(1, "END JOB").start
    if not jobs:
        raise InputError(deck.problem(end, "END JOB comes before any job: expected a heading card"))
    if not deck.finished:
        deck.warn(deck.problem(end, "the cards after END JOB are not read"))
    return jobs


def _read_t_table(deck: Deck) -> Sequence[float]:
    if len(re.findall(r"\d\.\d", deck.peek())) < T_VALUES_ON_A_CARD:
        return T_TABLE
    return tuple(deck.read(STUDENT)["t"])


def _read_job(deck: Deck, t_table: Sequence[float]) -> MagnitudeJob:
    heading = card = deck.read(HEADING)
    comments = []
    while card["comment_follows"]:
        card = deck.read(COMMENT)
        comments.append(printable(COMMENT.plan.fields[0].cut(card.card)).rstrip())

    stations = _read_codes(deck, STATION, END_STATIONS, lambda card: not _station(card))
    events = _read_codes(deck, EVENT, END_EVENTS, lambda card: bool(_station(card)))
    readings, stop_line = _read_readings(deck, set(stations[0].tolist()), set(events[0].tolist()))
    for record in readings.records(readings.blank("magnitude")):
        record.warn("magnitude", "it is blank, and is fitted as 0", "remove the card")
    return MagnitudeJob(
        title=printable(heading["title"]),
        stations=Roster(*stations, _look_up(readings, "station", stations[0])),
        events=Roster(*events, _look_up(readings, "event", events[0])),
        magnitudes=readings["magnitude"],
        weights=np.maximum(readings["weight"], 1.0),
        comments=comments,
        t_table=t_table,
        stop_line=stop_line,
    )


def _station(card: str) -> str:
    return STATION_CODE.cut(card).strip()


def end_card(card: str) -> str:
    """Return the end card that this is, or ""."""
    if "END " not in card:
        return ""
    if card.strip() == END_JOB.strip() or card[:16].rstrip() == END_JOB:
        return END_JOB
    return END_CARDS.get(STATION_CODE.cut(card)) or END_CARDS.get(EVENT_CODE.cut(card), "")


def _close(deck: Deck, end: str) -> None:
    """Take the end card that should come next, or report that it is missing."""
    name = end.strip()
    if deck.finished:
        raise deck.ends_early(name)
    card, index = deck.peek(), deck.position
    if end_card(card) == end:
        deck.take(1, name)
        return
    column = end.index("E") + 1
    message, repair = f"expected the {name} card before this one", "add it"
    if card.strip().startswith(name[:5]) and card.strip() != END_JOB.strip():
        message, repair = f"the {name} card is out of its columns", "move it"
        deck.take(1, name)
    problem = deck.problem(index, message, (column, len(end)))
    deck.reject(replace(problem, repair=f"{repair}, to start in column {column}"))


def _count(deck: Deck, end: str, stops: Callable[[str], bool], alien: Callable[[str], bool]) -> int:
    """Return the number of cards before `end`; if that is missing, before an `alien` card."""
    count = deck.count_until(stops)
    found = deck.peek(count)
    if not found or end_card(found) == end:
        return count
    return deck.count_until(
        lambda card: stops(card) or alien(card) or card.strip().startswith(end.strip()[:5])
    )


def _read_codes(
    deck: Deck, layout: Layout, end: str, alien: Callable[[str], bool]
) -> tuple[Texts, list[str]]:
    block = deck.read_block(layout, _count(deck, end, lambda card: bool(end_card(card)), alien))
    _close(deck, end)
    lines: dict[str, int] = {}
    for row, code in enumerate(block["code"].tolist()):
        if not code:
            block.record(row).reject("code", f"expected a code, or {end.strip()}, found blanks")
        elif code in lines:
            message = f"{code} is already on line {lines[code]}"
            block.record(row).reject("code", message, "remove one of the cards")
        lines.setdefault(code, block.indices[row] + 1)
    if not len(block):
        message = f"expected at least one {layout.name} card before {end.strip()}"
        raise InputError(deck.problem(deck.position - 1, message))
    text = layout.plan.fields[1]
    return block["code"], [printable(text.cut(deck.cards[at])).rstrip() for at in block.indices]


def _read_readings(deck: Deck, stations: set[str], events: set[str]) -> tuple[Block, int]:
    """Return the readings, and the line of the blank card if one closes them."""
    cards: list[int] = []
    while True:
        count = _count(
            deck,
            END_READINGS,
            lambda card: not card or bool(end_card(card)),
            lambda card: _station(card) not in stations and _event(card) not in events,
        )
        cards += deck.take(count, READING.name)
        if deck.peek() or deck.position >= len(deck.cards):
            block = deck.read_block(READING, cards)
            _close(deck, END_READINGS)
            return block, 0
        deck.end_block("readings: print the input only")
        following = deck.peek()
        is_reading = _station(following) in stations and _event(following) in events
        if not is_reading and end_card(following) != END_READINGS:
            return deck.read_block(READING, cards), deck.position
        message = "a blank card ends the readings, but they go on after it"
        deck.reject(replace(deck.problem(deck.position - 1, message), repair="remove the card"))


def _event(card: str) -> str:
    return EVENT_CODE.cut(card).strip()


def _look_up(readings: Block, field: str, names: Texts) -> Integers:
    order = np.argsort(names)
    nearest = np.searchsorted(names[order], readings[field]).clip(max=len(names) - 1)
    index: Integers = order[nearest]
    for record in readings.records(names[index] != readings[field]):
        code = record[field]
        message = f"{code} is not among the {field} cards" if code else "expected a code"
        record.reject(field, message, near_codes(code, names.tolist()))
    return index
