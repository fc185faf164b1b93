"""Bulletins in IMS1.0 and ISF, with whatever a web page put around them."""

import re
from collections.abc import Iterator

from seiscards.cards.errors import InputError, Problem
from seiscards.cards.text import Source, source_name
from seiscards.exchange.bulletin.isf_lines import ORIGIN, PHASE, IsfLine, read_origin, read_phase
from seiscards.exchange.bulletin.model import Builder, Bulletin, Origin
from seiscards.exchange.streams import blocks

# The first two words of each block's heading.
HEADINGS = {
    ("date", "time"): "origins",
    ("sta", "dist"): "phases",
    ("magnitude", "err"): "other",
    ("year", "volume"): "other",
    ("effects", "loctyp"): "other",
    ("net", "chan"): "phase details",
}
_START = r"(?im)^(<pre>)? *(DATA_TYPE +(BULLETIN|ARRIVAL|EVENT)|Date +Time +Err +RMS +Latitude)"
_DATED = re.compile(r" *[0-9]{2,4}/[0-9]{2}/[0-9]{2} ").match
_READING = re.compile(r".{27,29}[0-9]{2}:[0-9]{2}:|.{73}[T_][A_][S_] ").match
# Blanks, figures and points where the distance and azimuth go: prose has none.
_PLACED = re.compile(r".{6}[ 0-9.]{6} [ 0-9.]{5} ").match
_TAG = re.compile(r"</?[a-zA-Z][^<>]*>")


def is_isf(opening: str) -> bool:
    return bool(re.search(_START, opening))


def read_isf(source: Source) -> Bulletin:
    """Read every event of a file, which may be several downloads joined."""
    reader = _Reader(source_name(source))
    for number, text in _lines(source):
        reader.read(number, text)
    return reader.finish()


def _lines(source: Source) -> Iterator[tuple[int, str]]:
    """Yield the lines that are not blank, without the tags of a saved web page."""
    for first, block in blocks(source):
        for number, text in enumerate(block.decode().split("\n"), first):
            if "<" in text or "&" in text:
                text = _TAG.sub("", text).replace("&lt;", "<").replace("&gt;", ">")
            if text := text.rstrip():
                yield number, text


class _Reader:
    """Follows the blocks of a bulletin. `block` is "" outside one, and "title" before an event."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.builder = Builder(name)
        self.block = ""
        self.last_line = 0
        # The event whose origins are being read: its name and line.
        self.pending: tuple[str, int] | None = None
        self.origins: list[Origin] = []
        self.prime: Origin | None = None

    def read(self, number: int, text: str) -> None:
        self.last_line = number
        if self.block == "phases" and _READING(text) and text[0] not in " (":
            self._phase(number, text)
            return
        words = text.lower().split(None, 3)
        if words[0].startswith("("):
            if self.pending and self.origins and "#prime" in text.lower():
                self.prime = self.origins[-1]
        elif words[0] == "data_type":
            self._section(number, text, words)
        elif words == ["stop"]:
            self._close_event()
            self.block = ""
        elif words[0] == "event" and len(words) > 1:
            self._close_event()
            self.pending, self.origins, self.prime = (text.split()[1], number), [], None
            self.block = self.block and "origins"
        elif (heading := HEADINGS.get((words[0], words[len(words) > 1]))) is not None:
            self._heading(number, text, heading)
        else:
            self._content(number, text)

    def finish(self) -> Bulletin:
        self._close_event()
        if self.block:
            message = "the bulletin ends with no STOP line: it may have been cut short"
            self.builder.notes.add("ends", Problem(message, self.name, self.last_line))
        return self.builder.bulletin()

    def _section(self, number: int, text: str, words: list[str]) -> None:
        self._close_event()
        kind, version = [*words, "", ""][1:3]
        if kind in ("log", "error_log"):
            self.block = ""
        elif kind in ("bulletin", "event") and not version.startswith("gse"):
            self.block = "title"
        else:
            raise self._refusal(number, text, "expected DATA_TYPE BULLETIN IMS1.0:short, or ISF")

    def _heading(self, number: int, text: str, heading: str) -> None:
        if heading == "origins" and not self.pending:
            raise self._refusal(number, text, "expected an Event line before this heading")
        if heading == "phases" and text.lower().find("phase") + 1 != PHASE["phase"][0]:
            message = "the columns have moved: save the page as plain text, with all its blanks"
            raise self._refusal(number, text, message)
        if heading == "phase details":
            problem = Problem("this block of phase information is not read", self.name, number)
            self.builder.notes.add("blocks of phase information", problem)
        self.block = heading

    def _content(self, number: int, text: str) -> None:
        if _DATED(text) and (self.block or self.pending):
            if not self.pending:
                raise self._refusal(number, text, "expected an Event line before this origin")
            self.block = "origins"
        elif _READING(text) and _PLACED(text) and self.block != "phase details":
            # Its heading is lost, but a reading is not to be passed over.
            self.block = "phases"
        if self.block == "phases":
            self._phase(number, text)
        elif self.block == "origins":
            self.origins.append(read_origin(self._line(number, text, ORIGIN)))

    def _phase(self, number: int, text: str) -> None:
        if self.pending:
            self._close_event()
        if self.prime is None:
            raise self._refusal(number, text, "a reading needs an origin above it, for its date")
        texts, numbers = read_phase(self._line(number, text, PHASE), self.prime)
        if not numbers and not _PLACED(text.ljust(19)):
            raise self._refusal(number, text, "expected a reading, an Event line or STOP")
        self.builder.add_reading(number, texts, numbers)

    def _close_event(self) -> None:
        """Enter the pending event. With no origin marked prime, the ISC's order puts it last."""
        if self.pending and self.block:
            self.prime = self.prime or (self.origins[-1] if self.origins else None)
            self.builder.add_event(self.pending[0], self.prime, self.pending[1])
        self.pending = None

    def _line(self, number: int, text: str, fields: dict[str, tuple[int, int]]) -> IsfLine:
        if "\t" in text:
            raise self._refusal(number, text, "a tab leaves the columns in doubt: use blanks")
        return IsfLine(self.name, number, text, fields, self.builder.notes)

    def _refusal(self, number: int, text: str, message: str) -> InputError:
        return InputError(Problem(message, self.name, number, card=text))
