"""Text as a stream of words and numbers. A listing and a printout are cut up by the same rule."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from seiscards.arrays import Flags, Floats
from seiscards.cards.lines import combine
from seiscards.cards.repair import AS_DIGITS
from seiscards.exchange.coded import Coded, Indices

DASHES = str.maketrans(dict.fromkeys("\u2010\u2011\u2012\u2013\u2014", "-"))
PLUS_OR_MINUS = r"\+(?:/|\w\w)?-|\u00b1"
NUMBER = r"[-+]?(?>\d*+\.\d++[ED][-+]?\d\d\d?|\d+\.?\d*|\.\d+)"
# Older machines left a blank for an exponent's plus. `49.10E 40` is a longitude and a depth.
BLANK_EXPONENT = r"[-+]?(?:0?\.\d{3,40}|\d\.\d{4,40})[ED][ ]\d\d(?![\w.])"
FILE = r"[A-Z_][/\\]\w|[/\\][A-Z_]|\w\.[A-Z]{3,8}(?!\S)"
DATE = r"\d{1,4}[-/]\d\d?[-/]\d{1,4}|\d\d?[.:]\d\d[.:]\d\d"
# A number with letters for some digits. A last S is a hemisphere, and D+ starts an exponent.
_DIGITS = r"[\dOQCDILZSGB]{0,20}"
DAMAGED = rf"[-+]?(?=[A-Z.]{{0,9}}\d)(?:{_DIGITS}\.|\d){_DIGITS}(?<!S)(?![\w.])(?!(?<=D)[-+])"
TOKEN = re.compile(
    rf"""(?=\S)(?:
      {BLANK_EXPONENT}
    | (?:{NUMBER}|[A-Z]\w*+)(?!\S)  # the usual case, for speed
    | (?<!\S)(?=\S{{0,200}}?(?:{FILE}))\S+
    | {PLUS_OR_MINUS}
    | (?:{DATE})(?![\d.])
    | {DAMAGED}
    | {NUMBER}
    | [^\W\d_]\w*
    | \*\*+
    )""",
    re.VERBOSE | re.IGNORECASE,
)
_NUMERAL = re.compile(f"{BLANK_EXPONENT}|{NUMBER}")
_SIGN = re.compile(PLUS_OR_MINUS)
OVERFLOW = "**"
WORD, WHOLE = -2, -1


def spelling(token: str) -> str:
    """Return the one way of writing a token that compares equal to its other ways."""
    if token[0] == "*":
        return OVERFLOW
    return "+-" if token[0] in "+\u00b1" and _SIGN.fullmatch(token) else token.upper()


def split(text: str) -> list[str]:
    """Return the tokens of a short text.

    >>> split("6/50/25.0  18.60S +OR-0.2 KM, -C.75* on 23/01/74")
    ['6', '50', '25.0', '18.60', 'S', '+-', '0.2', 'KM', '-C.75', 'ON', '23/01/74']
    """
    return [spelling(token) for token in TOKEN.findall(text.translate(DASHES))]


def number(token: str) -> float:
    """Return a token's value, or NaN if it is not a clean number."""
    if not _NUMERAL.fullmatch(token):
        return math.nan
    return float(token.replace("D", "E").replace(" ", "+"))


def quantity(tokens: list[str]) -> float | None:
    """Return the value of a quantity in parts, or None if a part is neither number nor hemisphere.

    >>> quantity(["10.5", "SOUTH"]), quantity(["1", "C", "0.0"])
    (-10.5, None)
    """
    parts: list[float | str] = []
    for token in tokens:
        value = number(token)
        if value != value and not any(
            word.startswith(token) for word in ("NORTH", "SOUTH", "EAST", "WEST")
        ):
            return None
        parts.append(value if value == value else token)
    return combine(parts)


def _describe(token: str) -> tuple[float, int, bool]:
    """Return a token's value, with look-alike letters read as digits; its form; and `digits`."""
    value = number(token)
    if value != value:
        value = number(token.translate(AS_DIGITS))
        if value != value or not ("." in token or token.lstrip("+-")[0].isdigit()):
            return value, WORD, bool(re.search(r"\d", token)) and not re.search(FILE, token)
    return value, len(token.partition(".")[2]) if "." in token else WHOLE, True


@dataclass(frozen=True, eq=False)
class Tokens:
    """Every token of a text. Lines count from 0, and `end` is the column after a token.

    `form` is WORD, WHOLE, or the number of characters after the point. `digits` marks numbers,
    and the words that have a digit in them, other than the names of files.
    """

    text: Coded
    value: Floats
    form: Indices
    digits: Flags
    line: Indices
    end: Indices
    first: Flags
    last: Flags

    @classmethod
    def of(cls, text: str) -> "Tokens":
        text = text if text.isascii() else text.translate(DASHES)
        raw: dict[str, int] = {}
        found: Indices = np.fromiter(
            ((raw.setdefault(match[0], len(raw)), match.end()) for match in TOKEN.finditer(text)),
            np.dtype((np.int32, 2)),
        )
        spelt = Coded.of(map(spelling, raw))
        index = spelt.index[found[:, 0]]
        value, form, digits = np.array(list(map(_describe, spelt.names))).reshape(-1, 3).T
        starts = np.cumsum([0, *(len(line) + 1 for line in text.split("\n"))])
        line = (np.searchsorted(starts, found[:, 1] - 1, "right") - 1).astype(np.int32)
        return cls(
            text=Coded(spelt.names, index),
            # An absurd exponent must not turn the sums that follow into NaN.
            value=value.clip(-1e300, 1e300)[index],
            form=form.astype(np.int32)[index],
            digits=digits.astype(bool)[index],
            line=line,
            end=(found[:, 1] - starts[line]).astype(np.int32),
            first=np.diff(line, prepend=-1) != 0,
            last=np.diff(line, append=-1) != 0,
        )

    def __len__(self) -> int:
        return len(self.line)

    def on_line(self, line: int) -> range:
        """Return the places of a line's tokens."""
        return range(*self.line.searchsorted(np.array([line, line + 1], np.int32)).tolist())

    def words(self, places: Iterable[int]) -> list[str]:
        return [self.text[place] for place in places]
