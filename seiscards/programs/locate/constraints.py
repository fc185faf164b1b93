"""What is held, and what is only a hint, from the options and the bulletin's own origins."""

from collections.abc import Iterator, Sequence

import numpy as np

from seiscards.arrays import Flags, Floats
from seiscards.earth.geodesy import geocentric
from seiscards.exchange.bulletin import Origin
from seiscards.exchange.wording import counted
from seiscards.programs.locate.inputs import Inputs
from seiscards.programs.locate.settings import Settings
from seiscards.solvers.locator.observations import DEPTH, LATITUDE, TIME, Constraints

COLUMNS = {"epicentre": slice(0, DEPTH), "depth": slice(DEPTH, TIME), "time": slice(TIME, None)}


def constrain(
    origins: Sequence[Origin | None],
    restrained: Flags,
    zeros: Floats,
    settings: Settings,
    deepest_km: float,
) -> Constraints:
    """Return the constraints of events whose times are counted from `zeros`.

    The plain method takes nothing from a bulletin's origin unless it is held.
    """
    given = np.full((len(origins), 4), np.nan)
    for event, origin in enumerate(origins):
        if origin is not None:
            given[event] = origin.latitude, origin.longitude, origin.depth_km, origin.time
    held = restrained.copy()
    values = {
        "epicentre": settings.epicentre,
        "depth": settings.depth,
        "time": settings.origin_time,
    }
    for name, columns in COLUMNS.items():
        if values[name] is not None:
            given[:, columns] = values[name]
        if values[name] is not None or name in settings.hold:
            held[:, columns] = True
        elif name == "epicentre" and settings.start:
            given[~held[:, LATITUDE], columns] = settings.start
        elif settings.plain:
            given[~held[:, columns.start], columns] = np.nan
    given[np.isnan(given[:, :DEPTH]).any(axis=1), :DEPTH] = np.nan
    given[:, LATITUDE] = geocentric(given[:, LATITUDE])
    given[:, DEPTH] = given[:, DEPTH].clip(0, deepest_km)
    given[:, TIME] -= zeros
    return Constraints(given, held)


def moved_depths(inputs: Inputs, settings: Settings, deepest_km: float) -> Iterator[str]:
    """Yield a warning if `constrain` will hold any event at another depth than its own."""
    bulletin = inputs.bulletin
    held = (inputs.held[:, DEPTH] | ("depth" in settings.hold)) & (settings.depth is None)
    moved = [
        f"{bulletin.event_names[event]} at {origin.depth_km:g} km"
        for event in np.flatnonzero(held).tolist()
        if (origin := bulletin.origins[event])
        and (origin.depth_km < 0 or origin.depth_km > deepest_km)
    ]
    if moved:
        yield (
            f"{bulletin.name}: the tables reach from 0 to {deepest_km:g} km, so the nearer end is "
            f"held for {counted(len(moved), 'event')}, such as {moved[0]}"
        )
