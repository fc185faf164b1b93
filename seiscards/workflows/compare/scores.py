"""How well a token of the listing and one of the printout go together, and the best pairing."""

import numpy as np

from seiscards.arrays import Flags, Integers
from seiscards.workflows.compare.expected import Expected
from seiscards.workflows.compare.tokens import WHOLE, WORD, Tokens

# A wrong number of the right form is worth a little, so that it is paired and then reported.
SAME_DECIMAL, SAME, SAME_FORM, OTHER_WORD, OTHER_FORM, OTHER_KIND = 10, 6, 1, -2, -3, -7
# For two tokens that both start a line.
EDGE = 2
# A gap costs 1 for each token, and this once. What is lost or added mostly ends with a line.
GAP_AT_LINE, GAP_IN_LINE = 3, 6


class Scores:
    """The two streams. Methods take arrays of places in each, which broadcast together."""

    def __init__(self, expected: Expected, printed: Tokens) -> None:
        self.expected, self.ours, self.theirs = expected, expected.tokens, printed
        keys = {name: key for key, name in enumerate(self.ours.text.names)}
        shared = [keys.setdefault(name, len(keys)) for name in printed.text.names]
        self.our_keys = self.ours.text.index.astype(np.int64)
        self.their_keys = np.array(shared, np.int64)[printed.text.index]
        # The printed value is itself rounded.
        self._reach = 2 * expected.tolerance

    def same(self, ours: Integers, theirs: Integers) -> Flags:
        flags: Flags = self.our_keys[ours] == self.their_keys[theirs]
        return flags

    def alike(self, ours: Integers, theirs: Integers) -> Flags:
        """Whether the tokens could well be one thing. The verdict on them is stricter."""
        near = np.abs(self.ours.value[ours] - self.theirs.value[theirs]) <= self._reach[ours]
        stands_in = self.expected.varies[ours] & self.theirs.digits[theirs]
        decimal = self.ours.form[ours] > WHOLE, self.theirs.form[theirs] > WHOLE
        flags: Flags = self.same(ours, theirs) | near | (stands_in & (decimal[0] == decimal[1]))
        return flags

    def score(self, ours: Integers, theirs: Integers) -> Integers:
        form, other = self.ours.form[ours], self.theirs.form[theirs]
        digits = self.ours.digits[ours] & self.theirs.digits[theirs]
        unlike = np.where((form == WORD) == (other == WORD), OTHER_FORM, OTHER_KIND)
        unlike = np.where(form == other, np.where(digits, SAME_FORM, OTHER_WORD), unlike)
        # What varies is like any number, and so says less about where it belongs.
        like = np.where(form > WHOLE, SAME_DECIMAL, SAME)
        like = np.where(self.expected.varies[ours], SAME_FORM, like)
        score: Integers = np.where(self.alike(ours, theirs), like, unlike)
        score += EDGE * (self.ours.first[ours] & self.theirs.first[theirs])
        return score

    def best_pairs(self, ours: Integers, theirs: Integers, free: tuple[bool, bool]) -> Integers:
        """Align two stretches by Gotoh's method, and return two rows of paired places.

        `free` says whether the printout may have other text before, and after, at no cost.
        """
        # Working backwards settles a tie in favour of the earliest partner.
        ours, theirs, free = ours[::-1], theirs[::-1], free[::-1]
        score = self.score(ours[:, None], theirs)
        down = np.where(self.ours.last[ours], GAP_AT_LINE, GAP_IN_LINE)
        across = np.where(self.theirs.last[theirs], GAP_AT_LINE, GAP_IN_LINE)
        # Each total has a point added for every token behind it, so that only opening a gap costs.
        score += 2
        total = np.empty((len(ours) + 1, len(theirs) + 1), np.int64)
        total[0] = np.arange(len(theirs) + 1) if free[0] else -across[0]
        total[0, 0] = 0
        skipping = total[0] - down[0]
        for above, row, gains, cost in zip(total, total[1:], score, down.tolist(), strict=False):
            np.maximum(skipping, above - cost, out=skipping)
            row[0] = skipping[0]
            np.maximum(above[:-1] + gains, skipping[1:], out=row[1:])
            np.maximum(row[1:], np.maximum.accumulate(row[:-1] - across), out=row[1:])
        i, j, pairs = len(ours), len(theirs), []
        if free[1]:
            j = int(np.argmax(total[-1] - np.arange(j + 1)))
        while i and j:
            if total[i, j] == total[i - 1, j - 1] + score[i - 1, j - 1]:
                i, j = i - 1, j - 1
                pairs.append((ours[i], theirs[j]))
            elif len(starts := np.flatnonzero(total[:i, j] - down[:i] == total[i, j])):
                i = int(starts[-1])
            else:
                j = int(np.flatnonzero(total[i, :j] - across[:j] == total[i, j])[-1])
        return np.array(pairs, np.int64).reshape(-1, 2).T
