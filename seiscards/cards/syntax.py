"""The text of a FORTRAN IV FORMAT, parsed into a flat list of items."""

from typing import NamedTuple

MAX_REPEAT = 1000
MAX_NESTING = 10
MAX_ITEMS = 10_000
MAX_COLUMNS = 1000
DATA_KINDS = frozenset("IFEDGA")


class FormatError(ValueError):
    """A FORMAT that cannot be used. `column` counts from 1 in its text."""

    def __init__(self, message: str, column: int = 1) -> None:
        super().__init__(message)
        self.column = column


class Item(NamedTuple):
    """One descriptor. `width` also holds the count of X, the column of T and the power of P."""

    kind: str
    width: int = 0
    decimals: int = 0
    text: str = ""


def parse(text: str) -> tuple[list[Item], int]:
    """Return a FORMAT's items with repeats written out, and the index at which it reverts."""
    parser = _Parser(text)
    if parser.take() != "(":
        raise parser.error("expected a FORMAT, which opens with (")
    return parser.group(1), parser.reversion


class _Parser:
    def __init__(self, text: str) -> None:
        self.text = text
        self.index = 0
        self.reversion = 0

    def error(self, message: str) -> FormatError:
        return FormatError(message, max(self.index, 1))

    def peek(self) -> str:
        """Return the next character that counts: blanks do only inside text."""
        index = self.index
        while self.text[index : index + 1] == " ":
            index += 1
        if index < len(self.text):
            self.index = index
        return self.text[index : index + 1].upper()

    def take(self) -> str:
        letter = self.peek()
        self.index += bool(letter)
        return letter

    def number(self) -> int | None:
        value = None
        while "0" <= self.peek() <= "9":
            value = 10 * (value or 0) + int(self.take())
            if value > MAX_REPEAT:
                raise self.error(f"a count or width in a FORMAT is at most {MAX_REPEAT}")
        return value

    def positive(self, what: str) -> int:
        value = self.number()
        if not value:
            raise self.error(f"expected {what} of 1 or more")
        return value

    def group(self, depth: int) -> list[Item]:
        if depth > MAX_NESTING:
            raise self.error(f"groups in a FORMAT nest at most {MAX_NESTING} deep")
        items: list[Item] = []
        while self.peek() != ")":
            if self.peek() == ",":
                self.take()
                continue
            sign = self.take() if self.peek() in ("+", "-") else ""
            count = self.number()
            letter = self.take()
            if letter == "P" and count is not None:
                items.append(Item("P", -count if sign == "-" else count))
                continue
            if sign or count == 0:
                raise self.error("a repeat count must be 1 or more")
            if letter == "(" and depth == 1:
                self.reversion = len(items)
            if letter in ("X", "H"):
                new, count = [self.counted(letter, count)], 1
            else:
                new = self.group(depth + 1) if letter == "(" else [self.descriptor(letter)]
            if len(items) + len(new) * (count or 1) > MAX_ITEMS:
                raise self.error(f"a FORMAT repeats to at most {MAX_ITEMS} items")
            items += new * (count or 1)
        self.take()
        return items

    def counted(self, letter: str, count: int | None) -> Item:
        if letter == "X":
            return Item("X", count or 1)
        if count is None or self.index + count > len(self.text):
            raise self.error("H needs a count before it, and that many characters after it")
        self.index += count
        return Item("H", count, text=self.text[self.index - count : self.index])

    def descriptor(self, letter: str) -> Item:
        if not letter:
            raise self.error("the FORMAT ends without its closing )")
        if letter == "/":
            return Item("/")
        if letter in ("'", '"'):
            return self.quoted(letter)
        if letter in ("T", "I", "A"):
            return Item(letter, self.positive("a column" if letter == "T" else "a width"))
        if letter not in DATA_KINDS:
            raise self.error(f"expected I, F, E, D, G, A, H, X, T, P or text, found {letter!r}")
        width = self.positive("a width")
        decimals = self.number() if self.take() == "." else None
        if decimals is None:
            raise self.error(f"expected decimals after the width, as in {letter}{width}.0")
        return Item(letter, width, decimals)

    def quoted(self, quote: str) -> Item:
        pieces = []
        while (end := self.text.find(quote, self.index)) >= 0:
            pieces.append(self.text[self.index : end])
            self.index = end + 1
            if not self.text.startswith(quote, self.index):
                text = quote.join(pieces)
                return Item("H", len(text), text=text)
            self.index += 1
        raise self.error("this quotation is never closed")
