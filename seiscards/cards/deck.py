"""The deck reader: cards in order, each read by its layout, with every problem located."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from seiscards.cards.bulk import decode_plain
from seiscards.cards.errors import CARD_WIDTH, InputError, Problem
from seiscards.cards.images import card_images
from seiscards.cards.layout import Fault, Layout
from seiscards.cards.records import Block, Record
from seiscards.cards.syntax import FormatError
from seiscards.cards.text import Source, load_text

MAX_DECK_BYTES = 2**28
MAX_PROBLEMS = 1000
SHOWN_WARNINGS = 50


class Role(NamedTuple):
    """What a card without a layout was read as, and the name and columns of its parts."""

    name: str
    parts: Sequence[tuple[str, tuple[int, int]]] = ()


class Deck:
    """Cards and a place among them.

    An error is raised at once, unless `checking`: then it is kept in `problems` and reading
    goes on, with likely repairs made in `cards` but not in `punched`, and `roles` says what each
    card was read as. `unlisted` counts the warnings that were too many to keep. Set
    `moves_doubtful` to move back even a shifted card that a run would read as it stands.
    """

    def __init__(
        self, source: Source, tab_size: int | None = None, *, checking: bool = False
    ) -> None:
        text = load_text(source, MAX_DECK_BYTES)
        self.name = text.name
        self.cards = card_images(text, tab_size)
        self.punched = list(self.cards) if checking else self.cards
        self.checking = checking
        self.moves_doubtful = False
        self.position = 0
        self.problems: list[Problem] = []
        self.roles: dict[int, Layout | Role | str] = {}
        self.unlisted = 0
        self._errors = 0
        self._end = len(self.cards)
        while self._end and not self.cards[self._end - 1]:
            self._end -= 1

    @property
    def finished(self) -> bool:
        """Whether nothing but blank cards is left."""
        return self.position >= self._end

    def peek(self, ahead: int = 0) -> str:
        """Return a coming card's image without taking it; "" is blank, or past the end."""
        index = self.position + ahead
        return self.cards[index] if index < self._end else ""

    def count_until(self, is_end: Callable[[str], bool]) -> int:
        """Return how many cards come before the first end card, or before the deck's end."""
        cards, rest = self.cards, range(self.position, max(self._end, self.position))
        return next((index for index in rest if is_end(cards[index])), rest.stop) - rest.start

    def take(self, count: int, what: str) -> range:
        """Step over cards that are read by other means, and return their indices."""
        if count and self.position + count > self._end:
            raise self.ends_early(what)
        self.position += count
        taken = range(self.position - count, self.position)
        if self.checking:
            self.roles.update(dict.fromkeys(taken, what))
        return taken

    def ends_early(self, what: str) -> InputError:
        """Return the error for a deck whose next card, called `what`, is not there."""
        if not self._end:
            return InputError(f"the deck is empty: expected the {what} card", self.name, 1)
        message = f"the deck ends after this card: expected the {what} card"
        problem = self.problem(self._end - 1, message, (1, CARD_WIDTH))
        return InputError(replace(problem, repair=f"add the missing {what} card, and what follows"))

    def end_block(self, what: str) -> None:
        """Take the blank card that closes a block.

        Editors strip blank lines from the end of a file, so the last may be missing.
        """
        if self.position < len(self.cards):
            self.roles[self.position] = f"blank (end of {what})"
            self.position += 1
        else:
            message = f"the deck ends with no blank card after the {what}: some may be missing"
            self.warn(replace(self.problem(self._end - 1, message), repair="add the end card"))

    def read(self, layout: Layout) -> Record:
        """Read the next card, or cards if the layout spans several."""
        return self.read_at(layout, self.take(layout.plan.records, layout.name).start)

    def read_at(self, layout: Layout, index: int) -> Record:
        """Read the card at an index, without moving."""
        cards = self.cards[index : index + layout.plan.records]
        values, faults = layout.decode(cards)
        record = Record(self, layout, index, values)
        if self.checking:
            self.roles[index] = layout
        if faults:
            self._diagnose(record, cards, faults)
        return record

    def read_block(self, layout: Layout, cards: int | Sequence[int]) -> Block:
        """Read, as arrays, the next so many records, or the cards at indices from `take`."""
        size = layout.plan.records
        if isinstance(cards, int):
            cards = self.take(cards * size, layout.name)
        if len(cards) % size:
            message = f"the FORMAT reads {size} cards for each {layout.name}, and some are missing"
            raise InputError(self.problem(cards[-1], message))
        columns, unusual = decode_plain(layout, [self.cards[index] for index in cards])
        starts = cards[::size]
        for row in unusual.nonzero()[0].tolist():
            for column, value in zip(
                columns, self.read_at(layout, starts[row]).values, strict=True
            ):
                column[row] = value
        if self.checking:
            self.roles.update(dict.fromkeys(starts, layout))
        return Block(self, layout, starts, columns)

    def read_format(self, like: Layout) -> Layout:
        """Read a FORMAT card that gives other columns for the fields of `like`."""
        index = self.take(1, f"{like.name} FORMAT").start
        layout = like.with_format(self.cards[index])
        try:
            pairs = enumerate(zip(layout.plan.fields, like.plan.fields, strict=True))
            for at, (given, usual) in pairs:
                if (given.kind == "A") != (usual.kind == "A"):
                    raise FormatError(
                        f"the {like.label(at)} cannot be read by {given.descriptor}; "
                        f"expected a FORMAT like {like.format.text}"
                    )
        except FormatError as error:
            problem = self.problem(index, str(error), (error.column, error.column))
            raise InputError(replace(problem, field=f"{like.name} FORMAT")) from error
        return layout

    def problem(self, index: int, message: str, columns: tuple[int, int] | None = None) -> Problem:
        """Return a problem located on the card at an index."""
        return Problem(message, self.name, index + 1, columns, card=self.punched[index])

    def reject(self, problem: Problem) -> None:
        """Raise an error, or keep it when checking: the caller must be able to go on."""
        if not self.checking:
            raise InputError(problem)
        self.problems.append(problem)
        self._errors += 1
        if self._errors >= MAX_PROBLEMS:
            message = f"stopped after {MAX_PROBLEMS} errors: is this the right program?"
            raise InputError(message, self.name, problem.line)

    def warn(self, problem: Problem) -> None:
        """Note something that was read as the original would read it, but looks unmeant."""
        if self.listening:
            self.problems.append(replace(problem, severity="warning"))
        else:
            self.unlisted += 1

    @property
    def listening(self) -> bool:
        """Whether another warning would be kept, and so is worth the search for a repair."""
        return len(self.problems) < (MAX_PROBLEMS if self.checking else SHOWN_WARNINGS)

    @property
    def warnings(self) -> tuple[str, ...]:
        """The warnings so far, a line each."""
        lines = [problem.headline for problem in sorted(self.problems, key=lambda p: p.line)]
        if self.unlisted:
            lines.append(f"{self.name}: {self.unlisted} more warnings; `seiscards check` has them")
        return tuple(dict.fromkeys(lines))

    def _diagnose(self, record: Record, cards: list[str], faults: list[Fault]) -> None:
        """Report a record's faults. A check goes on with the cards as they were likely meant."""
        if not self.listening and not any(fault.fatal for fault in faults):
            self.unlisted += len(faults)
            return
        from seiscards.cards.diagnosis import diagnose

        for problem in diagnose(record, cards, faults):
            (self.reject if problem.severity == "error" else self.warn)(problem)
        if self.checking:
            self.cards[record.index : record.index + len(cards)] = cards
            record.values = record.layout.decode(cards)[0]
