"""LSMF's cards to jobs."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from seiscards.cards.blanks import refuse_blanks
from seiscards.cards.deck import Deck
from seiscards.cards.errors import InputError, printable
from seiscards.cards.layout import Layout
from seiscards.cards.records import Block
from seiscards.cards.repair import near_codes
from seiscards.programs.lsmf.cards import (
    COMMENT,
    END_EVENTS,
    END_JOB,
    END_READINGS,
    END_STATIONS,
    EVENT,
    EVENT_CODE,
    HEADING,
    READING,
    START_JOB,
    STATION,
    STATION_CODE,
    STUDENT,
    close_block,
    count_block,
    end_card,
)
from seiscards.programs.lsmf.job import T_TABLE, MagnitudeJob, Roster

T_VALUES_ON_A_CARD = 8


def read_deck(deck: Deck) -> list[MagnitudeJob]:
    """Read every job of a deck."""
    t_table = _read_t_table(deck)
    if _next_punched(deck).strip() == START_JOB.strip():
        refuse_blanks(deck, "START JOB")
        deck.take(1, "START JOB")
    jobs: list[MagnitudeJob] = []
    while not deck.finished and end_card(_next_punched(deck)) != END_JOB:
        jobs.append(_read_job(deck, t_table))
    if deck.finished:
        if not jobs:
            raise deck.ends_early("heading")
        return jobs
    refuse_blanks(deck, "END JOB")
    end = deck.take(1, "END JOB").start
    if not jobs:
        raise InputError(deck.problem(end, "END JOB comes before any job: expected a heading card"))
    if not deck.finished:
        deck.warn(deck.problem(end, "the cards after END JOB are not read"))
    return jobs


def _next_punched(deck: Deck) -> str:
    """Return the next card that is not blank. A blank one may be a heading with no title."""
    return deck.peek(deck.count_until(bool))


def _read_t_table(deck: Deck) -> Sequence[float]:
    if len(re.findall(r"\d\.\d", _next_punched(deck))) < T_VALUES_ON_A_CARD:
        return T_TABLE
    refuse_blanks(deck, STUDENT.name)
    return tuple(deck.read(STUDENT)["t"])


def _read_job(deck: Deck, t_table: Sequence[float]) -> MagnitudeJob:
    heading = card = deck.read(HEADING)
    comments = []
    while card["comment_follows"]:
        card = deck.read(COMMENT)
        comments.append(printable(COMMENT.plan.fields[0].cut(card.card)).rstrip())

    stations = _read_codes(deck, STATION, END_STATIONS, lambda card: not _station(card))
    events = _read_codes(deck, EVENT, END_EVENTS, lambda card: bool(_station(card)))
    known = (set(block["code"].tolist()) for block in (stations, events))
    readings, stop_line = _read_readings(deck, *known)
    for record in readings.records(readings.blank("magnitude")):
        record.warn("magnitude", "it is blank, and is fitted as 0", "remove the card")
    return MagnitudeJob(
        title=printable(heading["title"]),
        stations=_roster(stations, readings),
        events=_roster(events, readings),
        magnitudes=readings["magnitude"],
        weights=np.maximum(readings["weight"], 1.0),
        comments=comments,
        t_table=t_table,
        stop_line=stop_line,
    )


def _station(card: str) -> str:
    return STATION_CODE.cut(card).strip()


def _read_codes(deck: Deck, layout: Layout, end: str, alien: Callable[[str], bool]) -> Block:
    block = deck.read_block(
        layout, count_block(deck, end, lambda card: bool(end_card(card)), alien)
    )
    close_block(deck, end)
    lines: dict[str, int] = {}
    for row, code in enumerate(block["code"].tolist()):
        if not code:
            repair = "move the code there" if block.record(row).card else "remove the card"
            message = f"expected a code, or {end.strip()}, found blanks"
            block.record(row).reject("code", message, repair)
        elif code in lines:
            message = f"{code} is already on line {lines[code]}"
            block.record(row).reject("code", message, "remove one of the cards")
        lines.setdefault(code, block.indices[row] + 1)
    if not len(block):
        message = f"expected at least one {layout.name} card before {end.strip()}"
        raise InputError(deck.problem(deck.position - 1, message))
    return block


def _read_readings(deck: Deck, stations: set[str], events: set[str]) -> tuple[Block, int]:
    """Return the readings, and the line of the blank card if one closes them."""
    cards: list[int] = []
    while True:
        count = count_block(
            deck,
            END_READINGS,
            lambda card: not card or bool(end_card(card)),
            lambda card: _station(card) not in stations and _event(card) not in events,
        )
        cards += deck.take(count, READING.name)
        if deck.peek() or deck.position >= len(deck.cards):
            block = deck.read_block(READING, cards)
            close_block(deck, END_READINGS)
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


def _roster(cards: Block, readings: Block) -> Roster:
    """Return the stations or the events, with each reading's place among them."""
    layout, names, field = cards.layout, cards["code"], cards.layout.name
    images = [cards.deck.cards[at] for at in cards.indices]
    order = np.argsort(names)
    nearest = np.searchsorted(names[order], readings[field]).clip(max=len(names) - 1)
    rows = {image.split()[0]: row for row, image in enumerate(images) if image.strip()}
    blamed = set()
    for record in readings.records(names[order[nearest]] != readings[field]):
        code = record[field]
        if code in blamed:
            continue
        if code in rows:
            blamed.add(code)
            message = f"line {record.line} reads {code}, which is out of its columns here"
            repair = f"move it, to start in column {layout.plan.fields[0].start + 1}"
            cards.record(rows[code]).reject("code", message, repair)
        else:
            message = f"{code} is not among the {field} cards" if code else "expected a code"
            record.reject(field, message, near_codes(code, names.tolist()))
    remarks = [printable(layout.plan.fields[1].cut(image)).rstrip() for image in images]
    return Roster(names, remarks, order[nearest])
