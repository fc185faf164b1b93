"""What did not go onto the cards as it was, gathered into a line for each reason."""

from collections import defaultdict
from collections.abc import Iterable

from seiscards.cards.errors import printable
from seiscards.programs.lsmf.job import counted, some


class Misfits:
    def __init__(self, file: str) -> None:
        self.file = file
        self._names: dict[tuple[str, str, bool], list[str]] = defaultdict(list)

    def add(self, noun: str, fate: str, names: Iterable[str], *, in_full: bool = False) -> None:
        """Count things by name. Only the first few names are shown, unless `in_full`."""
        for name in names:
            self._names[noun, fate, in_full].append(name)

    @property
    def lines(self) -> list[str]:
        lines = []
        for (noun, fate, in_full), names in self._names.items():
            distinct = list(dict.fromkeys(map(printable, names)))
            shown = ", ".join(distinct) if in_full else some(distinct)
            lines.append(f"{self.file}: {counted(len(names), noun)} {fate}: {shown}")
        return lines
