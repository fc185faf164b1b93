"""Pairing the tokens of a listing with those of a printout, in order, whatever the layout."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from seiscards.arrays import Flags, Integers
from seiscards.workflows.compare.anchors import anchors
from seiscards.workflows.compare.scores import Scores
from seiscards.workflows.compare.tokens import WHOLE, WORD

# The length of run and whether it may repeat, for each search of the gaps that are still large.
SEARCHES = ((8, False), (4, False), (8, True), (2, False), (2, True))
# Sizes of a gap, as our tokens times theirs. Past the last two, it is left unmatched.
SMALL, LARGEST, ALL_LARGE = 2**17, 2**22, 2**27
SHORT_GAP, ANCHOR_SPACING, OUTSKIRTS = 64, 128, 200
# An outlying group of anchors is false if it is this many times further off than it is long.
OUTLYING = 20
CREDIBLE_SHARE = 1 / 3


class Gap(NamedTuple):
    """Unpaired places of both streams, and whether they are before, and after, every pair."""

    ours: range
    theirs: range
    outer: tuple[bool, bool]

    @property
    def size(self) -> int:
        return len(self.ours) * len(self.theirs)

    def places(self) -> tuple[Integers, Integers]:
        ours, theirs = (np.arange(side.start, side.stop) for side in (self.ours, self.theirs))
        return ours, theirs


def align(scores: Scores) -> Integers:
    """Return for each token of the listing its place in the printout, or -1."""
    partner = np.full(len(scores.ours), -1, np.int64)
    for length, repeats in SEARCHES:
        for gap in _gaps(partner, len(scores.theirs), SMALL):
            ours, theirs = gap.places()
            found = anchors(scores.our_keys[ours], scores.their_keys[theirs], length, repeats)
            found = _trusted(scores, ours[found[0]], theirs[found[1]], gap.outer)
            partner[found[0]] = found[1]
        _bridge(scores, partner)
    allowance = ALL_LARGE
    for gap in _gaps(partner, len(scores.theirs), 0):
        if gap.size <= max(SMALL, min(LARGEST, allowance)):
            allowance -= gap.size * (gap.size > SMALL)
            found = scores.best_pairs(*gap.places(), gap.outer)
            partner[found[0]] = found[1]
    _unpair_strangers(scores, partner)
    _dissolve_chance_pairs(scores, partner)
    return partner


def _gaps(partner: Integers, count: int, above: int) -> Iterator[Gap]:
    paired = np.flatnonzero(partner >= 0)
    left = np.concatenate([[-1], paired, [len(partner)]])
    right = np.concatenate([[-1], partner[paired], [count]])
    for at in np.flatnonzero((np.diff(left) - 1) * (np.diff(right) - 1) > above).tolist():
        ours, theirs = (range(side[at] + 1, side[at + 1]) for side in (left, right))
        before, after = at == 0, at == len(paired)
        if before != after:
            # Only the text near the pairs can belong with them.
            reach = 2 * min(len(ours), len(theirs)) + OUTSKIRTS
            near = slice(-reach, None) if before else slice(reach)
            ours, theirs = ours[near], theirs[near]
        yield Gap(ours, theirs, (before, after))


def _trusted(
    scores: Scores, ours: Integers, theirs: Integers, outer: tuple[bool, bool]
) -> Integers:
    """Drop the anchors that repeated text may have put in the wrong place."""
    jumps, behind = np.abs(np.diff(theirs - ours)), np.arange(1, len(ours))
    ahead = len(ours) - behind
    start = behind[outer[0] & (jumps > OUTLYING * behind) & (behind < ahead)].max(initial=0)
    stop = behind[outer[1] & (jumps > OUTLYING * ahead) & (ahead < behind)].min(initial=len(ours))
    ours, theirs = ours[start:stop], theirs[start:stop]
    # Beside a lost line, a run of zeros fits the next line as well as its own.
    shift = np.ones(len(ours) + 1, bool)
    shift[1:-1] = np.diff(theirs - ours) != 0
    line = scores.ours.line[ours]
    keep = ~np.isin(line, line[shift[:-1] | shift[1:]])
    # But keep a few where every line has a shift, as when a column is lost.
    stretch = ours // ANCHOR_SPACING
    keep |= (np.diff(stretch, prepend=-1) != 0) & ~np.isin(stretch, stretch[keep])
    return np.array([ours[keep], theirs[keep]])


def _bridge(scores: Scores, partner: Integers) -> None:
    """Pair off short gaps in which both sides have the same kinds of token in the same order."""
    paired, loose = np.flatnonzero(partner >= 0), np.flatnonzero(partner < 0)
    if len(paired) < 2:
        return
    loose = loose[(loose > paired[0]) & (loose < paired[-1])]
    gap = np.searchsorted(paired, loose)
    before, after = paired[gap - 1], paired[gap]
    level = (partner[after] - partner[before] == after - before) & (after - before <= SHORT_GAP)
    loose, gap, before = loose[level], gap[level], before[level]
    theirs = partner[before] + loose - before
    fits = ~np.isin(gap, gap[scores.score(loose, theirs) < 0])
    partner[loose[fits]] = theirs[fits]


def _unpair_strangers(scores: Scores, partner: Integers) -> None:
    """A number in the place of a word or a date is not that, and must be accounted for."""
    ours = np.flatnonzero((partner >= 0) & ~scores.expected.required & ~scores.expected.numeric)
    form, other = scores.ours.form[ours], scores.theirs.form[partner[ours]]
    possible = scores.expected.checked[ours] & ((form > WHOLE) == (other > WHOLE))
    partner[ours[(other != WORD) & ~possible & ~scores.alike(ours, partner[ours])]] = -1


def _dissolve_chance_pairs(scores: Scores, partner: Integers) -> None:
    """Unpair the printout's lines that have too little in common with the listing."""
    ours = np.flatnonzero(partner >= 0)
    line = scores.theirs.line[partner[ours]]
    sizes = np.bincount(scores.theirs.line)
    alike = np.bincount(line, scores.alike(ours, partner[ours]), len(sizes))
    credible: Flags = (alike >= CREDIBLE_SHARE * sizes) & (sizes > 0)
    # Among credible lines, one that is paired token for token with a record is that record.
    within = np.logical_or.accumulate(credible) & np.logical_or.accumulate(credible[::-1])[::-1]
    credible |= within & (np.bincount(line, minlength=len(sizes)) == sizes)
    partner[ours[~credible[line]]] = -1
