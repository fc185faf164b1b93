"""A block of data in a microseism deck: a count card, a FORMAT card and the values."""

from collections.abc import Callable

import numpy as np

from seiscards.arrays import Floats
from seiscards.cards.deck import Deck
from seiscards.cards.errors import InputError
from seiscards.cards.layout import Layout
from seiscards.cards.records import Record
from seiscards.cards.syntax import MAX_COLUMNS

COUNT = Layout("count", "(A12,F10.0)", "keyword count", limits={"count": (1, 50_000_000)})


def read_data(deck: Deck, is_end: Callable[[str], bool]) -> tuple[Record, Floats]:
    """Read the count card and its values, which must come before a card that `is_end`."""
    header, sound = read_sound(deck, COUNT)
    try:
        if sound:
            return header, _read_values(deck, header, is_end)
    except InputError as error:
        deck.reject(error.problem)
    deck.take(deck.count_until(is_end), f"{header['keyword'].lower()} (not read)")
    return header, np.empty(0)


def read_sound(deck: Deck, layout: Layout) -> tuple[Record, bool]:
    """Read a card, and tell whether every field was accepted, as only checking lets it not be."""
    known = len(deck.problems)
    record = deck.read(layout)
    return record, all(problem.severity != "error" for problem in deck.problems[known:])


def _read_values(deck: Deck, header: Record, is_end: Callable[[str], bool]) -> Floats:
    count, name = int(header["count"]), header["keyword"].lower()
    if count != header["count"]:
        header.reject("count", f"expected a whole number, found {header['count']:g}")
    layout = _data_layout(deck, name, count)
    room = deck.count_until(is_end) * len(layout.names)
    if count > room:
        message = f"{count} values are counted, but the cards that follow hold at most {room}"
        raise InputError(header.located(COUNT.index("count"), message))
    full_cards, rest = divmod(count, len(layout.names))
    blocks = [deck.read_block(layout, full_cards)] if full_cards else []
    if rest:
        blocks.append(deck.read_block(Layout(name, layout.format.text, f"value*{rest}"), 1))
        if layout.plan.fields[rest].cut(deck.cards[deck.position - 1]).strip():
            header.warn("count", "the last data card holds more values than are counted")
    reported = {problem.line for problem in deck.problems}
    for block in blocks:
        blanks = np.array([block.blank("value", item) for item in range(len(block.columns))]).T
        for row in np.flatnonzero(blanks.any(axis=1)).tolist():
            message = f"a blank field is read as 0, and the card has {blanks[row].sum()}"
            if (record := block.record(row)).line not in reported:
                deck.warn(record.located(int(blanks[row].argmax()), message))
    return np.concatenate([block["value"].ravel() for block in blocks]).astype(float)


def _data_layout(deck: Deck, name: str, count: int) -> Layout:
    """The layout of one full data card, from a FORMAT card that must read every card alike."""
    probe = deck.read_format(Layout(name, "(F10.0)", f"value*{min(count, 2 * MAX_COLUMNS)}"))
    fields = probe.plan.fields
    first = [field for field in fields if field.record == 0]
    if not first or any(
        field != first[at % len(first)]._replace(record=at // len(first))
        for at, field in enumerate(fields)
    ):
        message = "the FORMAT must read every data card alike, as (12F6.0) does"
        raise InputError(deck.problem(deck.position - 1, message, (1, len(probe.format.text))))
    return Layout(name, probe.format.text, f"value*{len(first)}")
