"""Each event's trial origin: from a file of origins, from the bulletin, or found by `locate`."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from seiscards.cards.errors import InputError
from seiscards.cards.repair import near_codes
from seiscards.cards.text import Source
from seiscards.earth.geodesy import wrap
from seiscards.exchange.bulletin import Bulletin, Origin
from seiscards.exchange.bulletin.csv_file import EVENT
from seiscards.exchange.csv_table import Column, read_csv
from seiscards.exchange.station_formats import POSITION
from seiscards.exchange.times import DAY
from seiscards.families.blacknest.cards import EVENT as EVENT_CARD
from seiscards.families.blacknest.inputs import Trial
from seiscards.families.blacknest.punching import clock
from seiscards.workflows.punch.misfits import Misfits
from seiscards.workflows.punch.settings import Settings

# An event that `locate` could not place has an empty row in its CSV.
REQUIRED = (
    EVENT,
    Column("time", "time", "origin_time datetime", units="utc", may_be_empty=True),
    *(replace(column, may_be_empty=True) for column in POSITION[1:]),
)
DEPTH = Column("depth_km", aliases="depth", limits=EVENT_CARD.limits["depth"], units="km")
DEEPEST_START_KM = 700.0


def read_origins(
    source: Source, bulletin: Bulletin, misfits: Misfits
) -> tuple[list[Origin | None], tuple[str, ...]]:
    """Return the bulletin's origins with a file's in their place, and the file's warnings."""
    table = read_csv(source, REQUIRED, [DEPTH])
    origins = dict(zip(bulletin.event_names, bulletin.origins, strict=True))
    numbers = np.column_stack([table.numbers(column.name) for column in (*REQUIRED[1:], DEPTH)])
    names, rows = table.coded("event").texts().tolist(), dict[str, int]()
    for row, name in enumerate(names):
        if rows.setdefault(name, row) != row:
            message = f"{name} already has an origin, on line {table.lines[rows[name]]}"
            raise InputError(table.problem(row, "event", message, "remove one of the rows"))
        if name in origins and np.isfinite(numbers[row, :3]).all():
            origins[name] = Origin(*numbers[row].tolist())
        elif name in origins:
            misfits.add("origin", f"of {table.name} not used, for want of a time or place", [name])
    unknown = [name for name in names if name not in origins]
    if len(unknown) == len(names):
        message = f"none of these events is in {bulletin.name}"
        raise InputError(table.problem(0, "event", message, near_codes(names[0], origins)))
    misfits.add("origin", f"of {table.name} not used, as no event has the name", unknown)
    return list(origins.values()), table.warnings


def find_origins(
    bulletin: Bulletin, wanted: Sequence[int], stations: Sequence[Source], settings: Settings
) -> dict[int, Origin]:
    """Return the origins that `locate` can find for some of the events."""
    if not wanted or np.isnan(bulletin.time).all():
        return {}
    from seiscards.programs.locate import locate

    model_depth = None if settings.depth is None else min(settings.depth, DEEPEST_START_KM)
    found = locate(bulletin, stations=stations, depth=model_depth, tab_size=settings.tab_size).jobs
    return {
        index: Origin(event.time, event.latitude, event.longitude, event.depth_km)
        for index in wanted
        if (event := found[index]).solved
    }


def trial_at(origin: Origin, name: str, settings: Settings, is_master: bool) -> Trial:
    """Return an origin as its card holds it."""
    depth = settings.depth if settings.depth is not None else float(np.nan_to_num(origin.depth_km))
    longitude = float(wrap(origin.longitude))
    return Trial(
        name,
        *clock(origin.time % DAY),
        latitude=abs(origin.latitude),
        north_south="NS"[origin.latitude < 0],
        longitude=abs(longitude),
        east_west="EW"[longitude < 0],
        depth=float(np.clip(depth, *DEPTH.limits)),
        time_held=is_master,
        depth_held=is_master or not settings.free_depth,
        epicentre_held=is_master,
    )
