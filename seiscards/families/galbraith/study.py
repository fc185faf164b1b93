"""One job of the microseism programs, and the cards from which it came."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

from seiscards.arrays import Floats
from seiscards.cards.errors import InputError, Problem
from seiscards.families.galbraith.options import ControlError, Options


@dataclass(frozen=True)
class Study:
    """A job's controls by option name, its data by keyword, and the place of each in the deck."""

    title: str = ""
    file: str = ""
    line: int = 0
    controls: dict[str, Any] = field(default_factory=dict)
    data: dict[str, Floats] = field(default_factory=dict)
    places: dict[str, Problem] = field(default_factory=dict)

    def overridden(self, options: Options) -> "Study":
        """The job with options in place of its cards."""
        places = {name: place for name, place in self.places.items() if name not in options}
        return replace(self, controls={**self.controls, **options}, places=places)

    @contextmanager
    def blaming_cards(self) -> Iterator[None]:
        """Locate what only the run finds wrong: on the control's card, or else on the title."""
        try:
            yield
        except ControlError as error:
            name = next((name for name in error.names if name in self.controls), "")
            if name in self.places:
                raise InputError(replace(self.places[name], message=error.reason)) from error
            if name or not self.file:
                raise ControlError(name or error.names[0], error.reason) from error
            raise InputError(error.reason, self.file, self.line) from error
        except InputError as error:
            if self.file and (error.problem.file, error.problem.line) == (self.file, 0):
                raise InputError(replace(error.problem, line=self.line)) from error
            raise
