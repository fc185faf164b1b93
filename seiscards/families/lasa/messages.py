"""Warnings that many cards may share."""

from seiscards.arrays import Integers

SHOWN_LINES = 8


def about_lines(file: str, lines: Integers, message: str) -> list[str]:
    """Return one warning for all the lines, or none if there are no lines.

    >>> import numpy as np
    >>> about_lines("a.deck", np.array([27, 42]), "the seconds are blank")
    ['a.deck:27: the seconds are blank (also line 42)']
    """
    if not len(lines):
        return []
    others = ", ".join(map(str, lines[1:SHOWN_LINES]))
    if len(lines) > SHOWN_LINES:
        others += f" and {len(lines) - SHOWN_LINES} more"
    also = f" (also line{'s' * (len(lines) > 2)} {others})" if others else ""
    return [f"{file}:{lines[0]}: {message}{also}"]
