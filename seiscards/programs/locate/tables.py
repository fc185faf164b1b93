"""Results as flat tables: a row for each event, or for each reading."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

from seiscards.exchange.locations import Location, Reading, iso_time
from seiscards.exchange.serialise import Columns
from seiscards.programs.locate.results import Locations
from seiscards.programs.locate.wording import REASONS, held, notes
from seiscards.solvers.locator.observations import Outcome

TABLE_ROWS = 5000
SUFFIXES = ("", "_residual", "_error", "_weight", "_status")
READING_COLUMNS = (
    *("station", "phase", "used_as", "distance", "station_azimuth"),
    *("time", "residual", "error", "weight", "status", "days_added", "line"),
)
ARRAY_COLUMNS = tuple(kind + suffix for kind in ("azimuth", "slowness") for suffix in SUFFIXES)
LIMITS = ("latitude_limit_km", "longitude_limit_km", "depth_limit_km", "time_limit_s")


def event_tables(locations: Locations) -> Iterator[Columns]:
    """Yield the events, straight from their arrays: a `Location` for each would cost far more."""
    for part in locations.parts:
        events, regions, first = part.events, part.regions, part.first_event
        latitudes, longitudes, depths, times = events["hypocentre"].T
        solved = events["outcome"] == Outcome.LOCATED
        freedom = events["degrees_of_freedom"].astype(object)
        freedom[~solved] = None
        yield {
            "event": locations.bulletin.event_names[first : first + len(events)],
            "solved": solved,
            "origin_time": list(map(iso_time, times.tolist())),
            "latitude": latitudes,
            "longitude": longitudes,
            "depth_km": depths,
            **dict(zip(("major_km", "minor_km", "strike"), regions.ellipses.T, strict=True)),
            **dict(zip(LIMITS, regions.limits.T, strict=True)),
            "held": list(map(" ".join, held(events))),
            "gap": events["gap"],
            "nearest": events["nearest"],
            "stations_used": events["stations"],
            "readings_used": events["readings"],
            "rms_s": events["rms"],
            "sum_of_squares": events["sum_of_squares"],
            "degrees_of_freedom": freedom,
            "notes": list(map("; ".join, notes(events, regions.limits, locations.model.max_depth))),
            "reason": [REASONS[outcome] for outcome in events["outcome"].tolist()],
        }


def reading_tables(locations: Iterable[Location]) -> Iterator[Columns]:
    """Yield the readings, with their residuals and what became of them."""
    names, absent = ("event", *READING_COLUMNS, *ARRAY_COLUMNS), (None,) * len(SUFFIXES)
    rows = (
        (location.name, *reading_row(one), *(one.azimuth or absent), *(one.slowness or absent))
        for location in locations
        for one in location.readings
    )
    yield dict.fromkeys(names, ())
    while some := list(islice(rows, TABLE_ROWS)):
        yield dict(zip(names, zip(*some, strict=True), strict=True))


def reading_row(reading: Reading) -> tuple[Any, ...]:
    """Return the values of `READING_COLUMNS`."""
    observed, *rest = reading.time
    return *reading[:5], iso_time(observed), *rest, reading.days_added, reading.line
