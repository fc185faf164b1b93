"""Warnings about control cards and tapes that do not agree, and the original's defects."""

from collections.abc import Iterator, Sequence

import numpy as np

from seiscards.families.lasa.messages import about_lines
from seiscards.families.lasa.tape import Tape
from seiscards.programs.display.deck import Controls
from seiscards.programs.display.run import Averages
from seiscards.programs.display.selection import Selection


def doubts(
    controls: Controls, tapes: Sequence[Tape], selection: Selection, averages: Averages
) -> Iterator[str]:
    """Yield a line for each kind of doubt."""
    yield from _of_controls(controls, len(tapes), selection)
    yield from _of_tapes(tapes)
    placed = np.zeros(averages.events, dtype=bool)
    for _, events in controls.grid.members(selection.distances_km, selection.azimuths):
        placed[events] = True
    if not placed.all():
        yield f"{np.count_nonzero(~placed)} of the {averages.events} events fall in no cell"
    if not averages.counts.any():
        yield "every cell is empty"
    elif averages.blunders and not averages.blunders.tested:
        yield "no cell has two readings to compare, so none was screened for blunders"
    unseen = selection.unseen & ~np.isnan(selection.values) & placed[:, None]
    files = np.array(selection.tapes, dtype=object)[:, None]
    for file in dict.fromkeys(selection.tapes):
        message = "a grade 4 reading (no signal seen) is in a cell; --corrected leaves it out"
        yield from about_lines(file, np.sort(selection.lines[unseen & (files == file)]), message)


def _of_controls(controls: Controls, tapes: int, selection: Selection) -> Iterator[str]:
    deleted = set(selection.deleted)
    idle = [card for number, card in controls.deletions.items() if number not in deleted]
    if idle:
        message = "no event card has this number in columns 74-78, so nothing is deleted"
        yield from about_lines(idle[0].deck.name, np.array([card.line for card in idle]), message)
    if unmounted := controls.units[tapes - 1 :]:
        message = f"the deck calls for {len(controls.units) + 1} tapes, but --tape gave {tapes}"
        yield f"{unmounted[0].deck.name}:{unmounted[0].line}: {message}"


def _of_tapes(tapes: Sequence[Tape]) -> Iterator[str]:
    names: dict[int, str] = {}
    seen: set[str] = set()
    for tape in tapes:
        for index, name in tape.names.items():
            if names.setdefault(index, name)[:2] != name[:2]:
                yield f"{tape.name}: subarray {index} is {name} here, but was {names[index]}"
                break
        repeats = []
        for card in tape.event_cards:
            repeats.append(card in seen)
            seen.add(card)
        message = "the same event card was read before, so the event counts twice"
        yield from about_lines(tape.name, tape.event_lines[repeats], message)
