"""Whether a difference looks like the work of a scanner or a typist."""

from collections.abc import Callable
from itertools import zip_longest

from seiscards.cards.repair import MISREAD_DIGITS

# Characters of a line printer that a worn ribbon makes alike.
LOOKALIKES = (
    *("035689", "147", "27", "0ODUQC", "8BRHK", "EFP", "1ILT", "MNHW", "UV", "CG"),
    *map("".join, MISREAD_DIGITS.items()),
)
# A digit that is unlike the right one is still suspect if so many after it are right.
CONFIRMING_DIGITS = 2


def misread(printed: str, listed: str, agrees: Callable[[str], bool]) -> str:
    """Name the slips that would explain a difference, or return "".

    `agrees` says whether a mended text would pass.

    >>> [misread(text, "311.9", "311.9".__eq__) for text in ("911.9", "3119", "3I1.9", "274.0")]
    ['9 for 3', 'lost .', 'I for 1', '']
    """
    if len(printed) == len(listed):
        return _swapped(printed, listed, agrees)
    pairs = zip_longest(printed, listed)
    at = next(at for at, (one, other) in enumerate(pairs) if one != other)
    if len(printed) == len(listed) - 1 and agrees(printed[:at] + listed[at] + printed[at:]):
        return f"lost {listed[at]}".replace("lost  ", "lost blank")
    if len(printed) == len(listed) + 1 and agrees(printed[:at] + printed[at + 1 :]):
        return f"stray {printed[at]}".replace("stray  ", "stray blank")
    return ""


def _swapped(printed: str, listed: str, agrees: Callable[[str], bool]) -> str:
    """Mend from the left: any look-alike letters, and at most one other character."""
    mended, slips, others = list(printed), [], 0
    for at, (wrong, right) in enumerate(zip(printed, listed, strict=True)):
        if wrong == right:
            continue
        alike = any(wrong in group and right in group for group in LOOKALIKES)
        others += not (alike and wrong.isalpha())
        confirmed = sum(map(str.isdigit, printed[at + 1 :])) >= CONFIRMING_DIGITS
        if others > 1 or not (alike or confirmed):
            break
        mended[at] = right
        slips.append(f"{wrong} for {right}")
        if agrees("".join(mended)):
            return ", ".join(dict.fromkeys(slips))
    return ""
