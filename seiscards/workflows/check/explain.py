"""What each card was read as, and what each of its fields holds."""

from collections.abc import Iterator
from typing import NamedTuple

from seiscards.cards.deck import Deck, Role
from seiscards.cards.layout import Layout

NOT_READ = "not read"


class CardField(NamedTuple):
    """A field's name, its first and last column, and its text, with any likely repair made."""

    name: str
    columns: tuple[int, int]
    text: str


class Card(NamedTuple):
    """A card as it is in the file, and the `kind` that it was read as."""

    line: int
    kind: str
    text: str
    fields: tuple[CardField, ...]


def explain(deck: Deck) -> Iterator[Card]:
    """Yield every card of a deck that has been checked."""
    layout, start = None, 0
    for index, card in enumerate(deck.cards):
        role = deck.roles.get(index, NOT_READ if card else "blank")
        if isinstance(role, Layout):
            layout, start = role, index
        if layout and index - start < layout.plan.records:
            role = _part(layout, index - start)
        elif not isinstance(role, Role):
            role = Role(str(role) if card or "blank" in str(role) else "blank")
        fields = (
            CardField(name, (first, last), card[first - 1 : last].strip())
            for name, (first, last) in role.parts
        )
        yield Card(index + 1, role.name, deck.punched[index], tuple(fields))


def _part(layout: Layout, record: int) -> Role:
    plan = layout.plan
    parts = [
        (layout.label(at), f.columns) for at, f in enumerate(plan.fields) if f.record == record
    ]
    which = f" ({record + 1} of {plan.records})" * (plan.records > 1)
    return Role(layout.name + which, parts)
