"""A printout as someone typed or scanned it, against the run's listing."""

from dataclasses import replace
from itertools import groupby

import numpy as np

from seiscards.arrays import Flags, Integers
from seiscards.cards.printer import Printer
from seiscards.workflows.compare.alignment import align
from seiscards.workflows.compare.expected import Expected
from seiscards.workflows.compare.findings import Finding, Tally, finding
from seiscards.workflows.compare.leftovers import Leftovers
from seiscards.workflows.compare.passes import judge_extra_passes, unprinted_passes
from seiscards.workflows.compare.scores import Scores
from seiscards.workflows.compare.tokens import Tokens


def compare_text(printer: Printer, printout: str, partial: bool) -> Tally:
    """Pair the two texts' tokens, judge each pair, and account for the numbers left over."""
    expected, printed = Expected(printer, printout), Tokens.of(printout)
    scores, tally = Scores(expected, printed), Tally()
    partner = align(scores)
    leftovers = Leftovers(scores, partner)
    leftovers.rejoin()
    judge_extra_passes(leftovers, tally)
    _judge_pairs(leftovers, tally)
    leftovers.report(tally, printout.split("\n"))
    wanted = expected.required & ~unprinted_passes(expected, tally)
    missing = _missing(scores, partner, wanted)
    if not partial:
        tally.findings += missing
    elif missing:
        count = sum(found.count for found in missing)
        tally.notes.append(f"Not checked: {count} of the run's numbers, which the printout lacks.")
    return tally


def _units(expected: Expected) -> Integers:
    """Return for each token the place at which its quantity starts."""
    starts = ~expected.numeric | (np.diff(expected.owner, prepend=-2) != 0)
    return np.maximum.accumulate(np.arange(len(starts)) * starts)


def _judge_pairs(leftovers: Leftovers, tally: Tally) -> None:
    scores, partner = leftovers.scores, leftovers.partner
    expected, printed, units = scores.expected, scores.theirs, _units(scores.expected)
    paired, same = partner >= 0, np.zeros(len(partner), bool)
    same[paired] = scores.same(np.flatnonzero(paired), partner[paired])
    # A hemisphere without its number is not a reading of the quantity.
    present = (
        paired & (expected.checked | expected.varies) & (expected.is_number | ~expected.numeric)
    )
    doubtful = np.zeros(len(partner), bool)
    doubtful[units[~same]] = True
    counted = expected.required | (expected.numeric & ~expected.varies)
    plain = np.unique(units[present & ~doubtful[units] & counted])
    tally.compared.update(expected.job[plain].tolist())
    for unit in np.unique(units[present & doubtful[units]]).tolist():
        theirs = [int(partner[place]) for place in expected.parts(unit) if paired[place]]
        figure, line = expected.figure(unit), int(printed.line[theirs[0]]) + 1
        if figure.varies and figure.value is None:
            theirs = leftovers.rest_of_date(theirs[0])
        tally.judge(figure, line, printed.words(theirs))


def _missing(scores: Scores, partner: Integers, wanted: Flags) -> list[Finding]:
    """Return a finding for each stretch of the listing's numbers that the printout lacks."""
    expected, units = scores.expected, _units(scores.expected)
    lost = np.setdiff1d(units[wanted], units[(partner >= 0) & (expected.is_number | wanted)])
    lines = np.append(scores.theirs.line, 0)[partner] + 1
    # A number that a line lacks belongs to that line, and a lost line to the one before it.
    behind = np.maximum.accumulate(np.where(partner >= 0, np.arange(len(partner)), 0))[lost]
    ahead = np.append(np.flatnonzero(partner >= 0), 0)
    ahead = ahead[np.searchsorted(ahead[:-1], lost)]
    record = scores.ours.line
    near = np.where(
        (record[behind] != record[lost]) & (record[ahead] == record[lost]), ahead, behind
    )
    places = zip(lines[near].tolist(), expected.job[lost].tolist(), lost.tolist(), strict=True)
    findings = []
    for (line, _), group in groupby(places, lambda place: place[:2]):
        starts = [place[2] for place in group]
        found = finding("missing", expected.figure(starts[0]), line, "")
        if len(starts) > 1:
            whole = scores.ours.on_line(record[starts[0]])
            shown = range(starts[0], min(whole.stop, expected.parts(starts[-1]).stop))
            listed = " ".join(scores.ours.words(shown)) + " ..." * (starts[-1] >= whole.stop)
            found = replace(found, listed=listed, computed=None, tolerance=None, count=len(starts))
        findings.append(found)
    return findings
