"""LSMF's card layouts, and the end cards that close its blocks."""

from collections.abc import Callable
from dataclasses import replace

from seiscards.cards.deck import Deck
from seiscards.cards.layout import Layout
from seiscards.programs.lsmf.job import MAGNITUDES, T_TABLE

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


def end_card(card: str) -> str:
    """Return the end card that this is, or ""."""
    if "END " not in card:
        return ""
    if card.strip() == END_JOB.strip() or card[:16].rstrip() == END_JOB:
        return END_JOB
    return END_CARDS.get(STATION_CODE.cut(card)) or END_CARDS.get(EVENT_CODE.cut(card), "")


def close_block(deck: Deck, end: str) -> None:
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


def count_block(
    deck: Deck, end: str, stops: Callable[[str], bool], alien: Callable[[str], bool]
) -> int:
    """Return the number of cards before `end`; if that is missing, before an `alien` card."""
    count = deck.count_until(stops)
    found = deck.peek(count)
    if not found or end_card(found) == end:
        return count
    return deck.count_until(
        lambda card: stops(card) or alien(card) or card.strip().startswith(end.strip()[:5])
    )
