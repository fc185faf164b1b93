"""Bulletins in: CSV, IMS1.0/ISF and QuakeML, told apart by their content."""

from collections.abc import Callable

from seiscards.cards.errors import InputError
from seiscards.cards.text import Source, source_name
from seiscards.exchange.bulletin.csv_file import is_csv_bulletin, read_csv_bulletin
from seiscards.exchange.bulletin.isf import is_isf, read_isf
from seiscards.exchange.bulletin.model import Bulletin, Origin
from seiscards.exchange.bulletin.quakeml import read_quakeml
from seiscards.exchange.streams import hold, opening
from seiscards.exchange.xml_files import xml_root

__all__ = ["Bulletin", "Origin", "looks_like_bulletin", "read_bulletin"]


def read_bulletin(source: Source) -> Bulletin:
    """Read the events and readings of a file, or of text, in CSV, IMS1.0/ISF or QuakeML.

    >>> bulletin = read_bulletin("event,station,phase,time\\nA,COL,P,1970-01-01T00:04:50.3Z\\n")
    >>> bulletin.event_names, bulletin.station[0], bulletin.time.tolist()
    (('A',), 'COL', [290.3])
    """
    source = hold(source)
    if reader := _reader(source):
        return reader(source)
    raise InputError(
        f"{'is not a bulletin' if opening(source).strip() else 'is empty'}: expected IMS1.0/ISF, "
        "QuakeML, or CSV with a header such as event,station,phase,time",
        source_name(source),
    )


def looks_like_bulletin(source: Source) -> bool:
    """Whether a held source is a bulletin, as opposed to a deck."""
    return _reader(source) is not None


def _reader(source: Source) -> Callable[[Source], Bulletin] | None:
    head = opening(source)
    if xml_root(head) == "quakeml":
        return read_quakeml
    if is_isf(head):
        return read_isf
    return read_csv_bulletin if is_csv_bulletin(source) else None
