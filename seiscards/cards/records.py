"""What reading gives back: the values of one card, or of a block of like cards."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from seiscards.cards.errors import Problem
from seiscards.cards.layout import Layout

if TYPE_CHECKING:
    from seiscards.cards.deck import Deck


class Record:
    """The values of one card, by field name."""

    def __init__(self, deck: "Deck", layout: Layout, index: int, values: list[Any]) -> None:
        self.deck = deck
        self.layout = layout
        self.index = index
        self.values = values

    def __getitem__(self, name: str) -> Any:
        return self.values[self.layout.places[name]]

    @property
    def line(self) -> int:
        return self.index + 1

    @property
    def card(self) -> str:
        return self.deck.cards[self.index]

    def blank(self, name: str, item: int = 0) -> bool:
        """Whether a field is unpunched, as opposed to zero."""
        field = self.layout.plan.fields[self.layout.index(name, item)]
        return not field.cut(self.deck.cards[self.index + field.record]).strip()

    def reject(self, name: str, message: str, repair: str = "") -> None:
        """Refuse a field. When the deck is being checked this returns, so go on as best you can."""
        self.deck.reject(self.located(self.layout.index(name), message, repair))

    def warn(self, name: str, message: str, repair: str = "") -> None:
        self.deck.warn(self.located(self.layout.index(name), message, repair))

    def located(self, position: int, message: str, repair: str = "") -> Problem:
        """Return a problem with the field at a position."""
        field = self.layout.plan.fields[position]
        problem = self.deck.problem(self.index + field.record, message, field.columns)
        name = f"{self.layout.name} card, {self.layout.label(position)}"
        return replace(problem, field=name, repair=repair)


class Block:
    """The values of many cards of one layout, as an array for each field."""

    def __init__(
        self, deck: "Deck", layout: Layout, indices: Sequence[int], columns: list[NDArray[Any]]
    ) -> None:
        self.deck = deck
        self.layout = layout
        self.indices = indices
        self.columns = columns

    def __len__(self) -> int:
        return len(self.indices)

    def __getitem__(self, name: str) -> NDArray[Any]:
        """Return a field's values; a list field has a column for each item."""
        place = self.layout.places[name]
        return self.columns[place] if isinstance(place, int) else np.stack(self.columns[place], 1)

    @property
    def lines(self) -> NDArray[np.int64]:
        return np.array(self.indices, dtype=np.int64) + 1

    def blank(self, name: str, item: int = 0) -> NDArray[Any]:
        """Return, for each card, whether a field is unpunched."""
        position = self.layout.index(name, item)
        values = self.columns[position]
        blank = np.zeros(len(self), dtype=bool)
        field, cards = self.layout.plan.fields[position], self.deck.cards
        for row in np.flatnonzero(values == ("" if field.kind == "A" else 0)).tolist():
            blank[row] = not field.cut(cards[self.indices[row] + field.record]).strip()
        return blank

    def record(self, row: int) -> Record:
        """Return one card of the block, to reject or warn about."""
        values = [column[row].item() for column in self.columns]
        return Record(self.deck, self.layout, self.indices[row], values)

    def records(self, flags: NDArray[Any]) -> Iterable[Record]:
        """Return the cards for which a flag is set."""
        return map(self.record, flags.nonzero()[0].tolist())
