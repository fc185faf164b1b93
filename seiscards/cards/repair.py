"""Guesses at what a damaged card was meant to say."""

from collections.abc import Iterable, Sequence

from seiscards.cards.layout import Fault, Layout

MISREAD_DIGITS = dict(zip("OQCDIL|!ZSGB,", "000011112568.", strict=True))
SHIFTS = (1, -1, 2, -2, 3, -3)


def shifted(layout: Layout, cards: Sequence[str]) -> tuple[str, list[str]] | None:
    """Return advice and the mended card, if moving the whole card clears every fault."""
    if len(cards) != 1:
        return None
    card = cards[0]
    for shift in SHIFTS:
        if shift < 0 and card[:-shift].strip():
            continue
        moved = [" " * shift + card if shift > 0 else card[-shift:]]
        if not layout.decode(moved)[1]:
            plural = "s" * (abs(shift) > 1)
            side = "right" if shift > 0 else "left"
            return f"move the whole card {abs(shift)} column{plural} to the {side}", moved
    return None


def retyped(layout: Layout, cards: Sequence[str], fault: Fault) -> tuple[str, list[str]] | None:
    """Return advice and the mended cards, if a field has letters that look like digits."""
    field = layout.plan.fields[fault.field]
    card = cards[field.record]
    text = field.cut(card)
    swaps = {letter: MISREAD_DIGITS[letter] for letter in text if letter in MISREAD_DIGITS}
    if field.kind == "A" or not swaps:
        return None
    digits = text.translate(str.maketrans(swaps))
    mended = list(cards)
    mended[field.record] = card[: field.start] + digits + card[field.end :]
    if any(other.field == fault.field for other in layout.decode(mended)[1]):
        return None
    mistakes = ", ".join(f"{wrong} for {right}" for wrong, right in swaps.items())
    return f"{digits.strip()} ({mistakes})", mended


def near_codes(code: str, known: Iterable[str]) -> str:
    """Return advice naming the known codes one character away from `code`, or "".

    >>> near_codes("C0L", ["COL", "CLL", "MAT"])
    'did you mean COL?'
    """
    near = sorted({other for other in known if _one_apart(code, other)})
    look = str.maketrans(MISREAD_DIGITS)
    alike = [other for other in near if other.translate(look) == code.translate(look)]
    return f"did you mean {' or '.join((alike or near)[:4])}?" if near else ""


def _one_apart(first: str, second: str) -> bool:
    short, long = sorted((first, second), key=len)
    if len(short) == len(long):
        return sum(a != b for a, b in zip(short, long, strict=True)) == 1
    return len(long) == len(short) + 1 and any(
        long[:index] + long[index + 1 :] == short for index in range(len(long))
    )
