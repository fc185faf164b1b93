"""Located events as GeoJSON (RFC 7946)."""

import json
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from seiscards.exchange.locations import Location
from seiscards.exchange.serialise import SCHEMA


def geojson_pieces(locations: Iterable[Location], settings: Mapping[str, Any]) -> Iterator[str]:
    """Yield a point for each event, or no geometry for one that was not located.

    Depth is a property, since a third coordinate would have to be a height in metres.
    """
    head = {"type": "FeatureCollection", "schema": SCHEMA, "settings": settings, "features": []}
    yield json.dumps(head).removesuffix("]}")
    for index, location in enumerate(locations):
        point = {"type": "Point", "coordinates": [location.longitude, location.latitude]}
        known = {
            key: value if value == value else None for key, value in location.summary().items()
        }
        feature = {
            "type": "Feature",
            "geometry": point if location.solved else None,
            "properties": known,
        }
        yield (",\n" if index else "\n") + json.dumps(feature, allow_nan=False)
    yield "\n]}\n"
