"""Text read a piece at a time: the opening to tell its format by, and blocks of whole lines."""

import codecs
import os
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path

from seiscards.cards.errors import InputError
from seiscards.cards.text import MAX_BYTES, Source, Text, load_text, source_name

BLOCK_BYTES = 2**20
OPENING_BYTES = 2**16
MAX_LINE_BYTES = 2**16
STREAMED_ABOVE = 2**22


def one_or_more(sources: Source | Iterable[Source]) -> list[Source]:
    """Return a list, given one source or several."""
    return [sources] if isinstance(sources, str | bytes | os.PathLike | Text) else list(sources)


def hold(source: Source) -> Source:
    """Return a source that can be read again: its text, or the path of a large plain file."""
    return source if _streamable(source) else load_text(source)


def opening(source: Source) -> str:
    """Return the first lines of a held source."""
    if not _streamable(source):
        return load_text(source).content[:OPENING_BYTES]
    return next(_file_pieces(source_name(source)))[:OPENING_BYTES].decode(errors="ignore")


def blocks(source: Source) -> Iterator[tuple[int, bytes]]:
    """Yield UTF-8 blocks of whole lines, each with the number of its first line."""
    name, line, rest = source_name(source), 1, b""
    pieces = _file_pieces(name) if _streamable(source) else _text_pieces(load_text(source))
    for piece in chain(pieces, [b""]):
        data = rest + (piece or b"\n" * bool(rest))
        _refuse_damage(data, name, line)
        block, end, rest = data.rpartition(b"\n")
        if end:
            yield line, block + end
            line += block.count(b"\n") + 1


def _refuse_damage(data: bytes, name: str, line: int) -> None:
    start = 0
    while len(data) - start > MAX_LINE_BYTES:
        end = data.rfind(b"\n", start, start + MAX_LINE_BYTES + 1)
        if end < 0:
            message = f"the line is longer than the limit of {MAX_LINE_BYTES:,} bytes"
            raise InputError(message, name, line + data.count(b"\n", 0, start))
        start = end + 1
    if (nul := data.find(b"\0")) >= 0:
        raise InputError("a NUL byte: the file is damaged", name, line + data.count(b"\n", 0, nul))


def _streamable(source: Source) -> bool:
    """Whether the source is a large file in which a line feed is always one byte."""
    if isinstance(source, Text | bytes) or source_name(source) in ("<text>", "<stdin>"):
        return False
    try:
        path = Path(source)
        if not (path.is_file() and STREAMED_ABOVE < path.stat().st_size <= MAX_BYTES):
            return False
        with path.open("rb") as stream:
            head = stream.read(OPENING_BYTES)
    except OSError:
        return False
    # With no line end at all, it is refused for its first line, and so need not be loaded.
    unbroken = head.isascii() and b"\r" not in head
    return (b"\n" in head or unbroken) and b"\0" not in head


def _text_pieces(text: Text) -> Iterator[bytes]:
    for start in range(0, len(text.content), BLOCK_BYTES):
        yield text.content[start : start + BLOCK_BYTES].encode(errors="replace")


def _file_pieces(name: str) -> Iterator[bytes]:
    try:
        with Path(name).open("rb") as stream:
            while piece := stream.read(BLOCK_BYTES) + stream.readline(MAX_LINE_BYTES):
                plain = piece.isascii() and b"\r" not in piece and b"\x1a" not in piece
                if not plain and b"\0" not in piece:
                    # The mark keeps a piece from being taken for another encoding than the first.
                    piece = load_text(codecs.BOM_UTF8 + piece).content.encode()
                if piece:
                    yield piece
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}", name) from error
