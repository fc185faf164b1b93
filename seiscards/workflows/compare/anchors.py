"""Places where two long sequences surely correspond, found without comparing every pair."""

from bisect import bisect_left

import numpy as np

from seiscards.arrays import Integers

MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)


def anchors(ours: Integers, theirs: Integers, length: int, repeats: bool) -> Integers:
    """Return two rows of increasing places: the middles of runs that both sequences have.

    A run of `length` items counts if it is in each sequence once. With `repeats`, a run's first
    occurrences are paired, then its second, and so on. As in a patience diff, the most that are
    in the same order on both sides are kept.

    >>> anchors(np.array([1, 2, 3, 4, 5]), np.array([4, 5, 1, 2, 3]), 2, False).tolist()
    [[1, 2], [3, 4]]
    """
    if min(len(ours), len(theirs)) < length:
        return np.zeros((2, 0), np.int64)
    (left, left_places), (right, right_places) = (
        _runs(side, length, repeats) for side in (ours, theirs)
    )
    _, in_left, in_right = np.intersect1d(left, right, return_indices=True)
    pairs = np.array([left_places[in_left], right_places[in_right]], np.int64)
    pairs = pairs[:, np.argsort(pairs[0])]
    return pairs[:, _increasing(pairs[1].tolist())] + length // 2


def _runs(items: Integers, length: int, repeats: bool) -> tuple[np.ndarray, Integers]:
    """Return a hash for each run that counts, and where it starts."""
    count = len(items) - length + 1
    hashes = np.zeros(count, np.uint64)
    for offset in range(length):
        hashes = (hashes ^ hashes >> 29) * MULTIPLIER + items[offset:][:count].astype(np.uint64)
        hashes *= MULTIPLIER
    places = np.argsort(hashes, kind="stable")
    hashes = hashes[places]
    _, first, counts = np.unique(hashes, return_index=True, return_counts=True)
    if repeats:
        return hashes + (np.arange(count) - np.repeat(first, counts)).astype(np.uint64), places
    return hashes[first[counts == 1]], places[first[counts == 1]]


def _increasing(values: list[int]) -> list[int]:
    """Return the places of a longest increasing subsequence."""
    ends: list[int] = []
    lengths = []
    for value in values:
        at = len(ends) if not ends or value > ends[-1] else bisect_left(ends, value)
        ends[at : at + 1] = [value]
        lengths.append(at)
    kept, wanted = [], len(ends) - 1
    for place in range(len(values) - 1, -1, -1):
        if lengths[place] == wanted:
            kept.append(place)
            wanted -= 1
    return kept[::-1]
