"""A card's faults, turned into as few problems as there are things to mend."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

from seiscards.cards import repair
from seiscards.cards.errors import Problem
from seiscards.cards.layout import Fault
from seiscards.cards.records import Record

# With so many fields past mending, the card is not of the kind that was expected.
ALIEN_FAULTS = 3


def diagnose(record: Record, cards: list[str], faults: list[Fault]) -> Iterator[Problem]:
    """Yield a record's problems, and mend `cards` wherever the repair is safe to go on with."""
    fields = record.layout.plan.fields
    for _, on_card in groupby(faults, lambda fault: fields[fault.field].record):
        yield from _diagnose_card(record, cards, list(on_card))


def _diagnose_card(record: Record, cards: list[str], faults: list[Fault]) -> Iterator[Problem]:
    layout = record.layout
    fatal = [fault for fault in faults if fault.fatal]
    beyond_retyping = [f for f in fatal if not repair.retyped(layout, cards, f)]
    if beyond_retyping or len(fatal) < len(faults):
        if shift := repair.shifted(layout, cards, faults[0]):
            yield _problem(record, (fatal or faults)[0], shift.advice)
            if fatal or record.deck.moves_doubtful:
                cards[:] = shift.cards
            return
        if len(beyond_retyping) >= ALIEN_FAULTS:
            advice = f"if this is no {layout.name} card, one before it is missing or one too many"
            first = beyond_retyping[0]
            message = f"{first.message}; {len(fatal) - 1} more fields are unreadable"
            yield _problem(record, first._replace(message=message), advice)
            return
    for fault in faults:
        retyping = repair.retyped(layout, cards, fault) if fault.fatal else None
        yield _problem(record, fault, retyping.advice if retyping else "")
        if retyping:
            cards[:] = retyping.cards


def _problem(record: Record, fault: Fault, advice: str) -> Problem:
    problem = record.located(fault.field, fault.message, advice)
    return problem if fault.fatal else replace(problem, severity="warning")
