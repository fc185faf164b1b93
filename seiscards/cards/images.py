"""A text file cut into card images: one string per card, upper case, without trailing blanks."""

from seiscards.cards.errors import CARD_WIDTH, InputError, Problem
from seiscards.cards.syntax import MAX_COLUMNS
from seiscards.cards.text import Text

MAX_CARDS = 5_000_000
MAX_TAB_SIZE = 80


def card_images(text: Text, tab_size: int | None = None) -> list[str]:
    """Return the cards of a file of lines, or of unbroken 80-column records."""
    content = text.content
    body = content.rstrip("\n")
    if content.count("\n") > MAX_CARDS:
        raise InputError(f"has more than the limit of {MAX_CARDS:,} cards", text.name)
    if "\n" not in body and len(body) > CARD_WIDTH and len(body) % CARD_WIDTH == 0:
        body = _upper(body)
        lines = [body[at : at + CARD_WIDTH] for at in range(0, len(body), CARD_WIDTH)]
    else:
        _refuse_long(content[: 2 * MAX_COLUMNS].split("\n", 1)[:1], text.name)
        lines = _upper(content).removesuffix("\n").split("\n") if content else []
    if "\0" in content:
        raise InputError(_at_first(lines, "\0", text.name, "a NUL byte: the file is damaged"))
    cards = list(map(str.rstrip, lines))
    if "\t" in content:
        cards = _expand_tabs(cards, tab_size, text.name)
    _refuse_long(cards, text.name)
    return cards


def _upper(content: str) -> str:
    if content.isascii():
        return content.upper()
    # A few letters grow to two in upper case, which would move the columns after them.
    return content.translate({ord(c): c.upper() for c in set(content) if len(c.upper()) == 1})


def _expand_tabs(cards: list[str], tab_size: int | None, name: str) -> list[str]:
    if not any("\t" in card for card in cards):
        return cards
    if tab_size is None:
        message = "a tab leaves the columns in doubt: use blanks, or give --tab-size (often 8)"
        raise InputError(_at_first(cards, "\t", name, message))
    if not 1 <= tab_size <= MAX_TAB_SIZE:
        raise InputError(f"the tab size must be 1 to {MAX_TAB_SIZE}")
    _refuse_long(cards, name)
    return [card.expandtabs(tab_size) for card in cards]


def _at_first(cards: list[str], letter: str, name: str, message: str) -> Problem:
    index = next(index for index, card in enumerate(cards) if letter in card)
    column = cards[index].index(letter) + 1
    return Problem(message, name, index + 1, (column, column), card=cards[index])


def _refuse_long(cards: list[str], name: str) -> None:
    if max(map(len, cards), default=0) > MAX_COLUMNS:
        index = next(index for index, card in enumerate(cards) if len(card) > MAX_COLUMNS)
        message = f"the line is longer than the limit of {MAX_COLUMNS} columns"
        if len(cards) == 1:
            message += f", and is not a whole number of {CARD_WIDTH}-column records"
        raise InputError(message, name, index + 1)
