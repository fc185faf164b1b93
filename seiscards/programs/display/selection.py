"""The readings that the control cards ask for, gathered from every tape."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from seiscards.arrays import Flags, Floats, Integers
from seiscards.families.lasa.cards import MAX_SUBARRAYS, UNSEEN_GRADE, event_number
from seiscards.families.lasa.tape import Tape
from seiscards.programs.display.deck import Controls


@dataclass(frozen=True)
class Defects:
    """What the original did that it should not have."""

    # A trace on which no signal was seen counts like any other.
    unseen_signals_count: bool = True
    # A mean or deviation that there are too few readings for is printed as 0.
    missing_prints_as_zero: bool = True

    @classmethod
    def mended(cls) -> "Defects":
        return cls(unseen_signals_count=False, missing_prints_as_zero=False)


@dataclass(frozen=True, eq=False)
class Selection:
    """The events that were not deleted, and tables indexed [event, chosen subarray].

    `values` is the chosen anomaly or NaN, `lines` is where it stands on the event's tape, and
    `unseen` marks grade 4.
    """

    defects: Defects
    names: list[str]
    tapes: list[str]
    numbers: list[int | None]
    distances_km: Floats
    azimuths: Floats
    values: Floats
    lines: Integers
    unseen: Flags
    deleted: list[int | None]


def select(controls: Controls, tapes: Sequence[Tape], defects: Defects) -> Selection:
    """Return the chosen anomaly at the chosen subarrays."""
    _check_subarrays(controls, tapes)
    numbers = [event_number(card) for tape in tapes for card in tape.event_cards]
    kept = np.array([number not in controls.deletions for number in numbers])
    tables = zip(*(_tables(controls, tape) for tape in tapes), strict=True)
    values, lines, unseen = (np.concatenate(parts)[kept] for parts in tables)
    if not defects.unseen_signals_count:
        values[unseen] = np.nan
    names = {index: name for tape in reversed(tapes) for index, name in tape.names.items()}
    files = [tape.name for tape in tapes for _ in tape.event_cards]
    rows = np.flatnonzero(kept).tolist()
    return Selection(
        defects=defects,
        names=[names.get(index, str(index)) for index in controls.subarrays],
        tapes=[files[row] for row in rows],
        numbers=[numbers[row] for row in rows],
        distances_km=np.concatenate([tape.distances_km for tape in tapes])[kept],
        azimuths=np.concatenate([tape.azimuths for tape in tapes])[kept],
        values=values,
        lines=lines,
        unseen=unseen,
        deleted=[number for number in numbers if number in controls.deletions],
    )


def _check_subarrays(controls: Controls, tapes: Sequence[Tape]) -> None:
    count = max(tape.located or MAX_SUBARRAYS for tape in tapes)
    for index, card in controls.subarrays.items():
        if index > count:
            card.reject("index", f"expected a subarray on the tape, 1 to {count}, found {index}")


def _tables(controls: Controls, tape: Tape) -> tuple[Floats, Integers, Flags]:
    column_of = np.full(MAX_SUBARRAYS + 1, -1)
    column_of[list(controls.subarrays)] = np.arange(len(controls.subarrays))
    chosen = column_of[tape.indices] >= 0
    places = tape.owners[chosen], column_of[tape.indices[chosen]]
    shape = len(tape.event_cards), len(controls.subarrays)
    values, lines = np.full(shape, np.nan), np.zeros(shape, dtype=np.int64)
    unseen = np.zeros(shape, dtype=bool)
    values[places] = tape.anomalies[chosen, controls.anomaly - 1]
    lines[places] = tape.lines[chosen]
    unseen[places] = tape.qualities[chosen] == UNSEEN_GRADE
    return values, lines, unseen
