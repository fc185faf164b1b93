"""Rows that have a latitude and a longitude, as GeoJSON (RFC 7946)."""

import json
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from seiscards.exchange.serialise import SCHEMA, Columns, rows_of


def geojson_pieces(tables: Iterable[Columns], settings: Mapping[str, Any]) -> Iterator[str]:
    """Yield a point for each row, or no geometry for one whose place is NaN.

    Depth stays a property, since a third coordinate would have to be a height in metres.
    """
    head = {"type": "FeatureCollection", "schema": SCHEMA, "settings": settings, "features": []}
    yield json.dumps(head).removesuffix("]}")
    for index, row in enumerate(row for table in tables for row in rows_of(table)):
        known = {key: value if value == value else None for key, value in row.items()}
        point = {"type": "Point", "coordinates": [known["longitude"], known["latitude"]]}
        feature = {
            "type": "Feature",
            "geometry": None if known["latitude"] is None else point,
            "properties": known,
        }
        yield (",\n" if index else "\n") + json.dumps(feature, allow_nan=False)
    yield "\n]}\n"
