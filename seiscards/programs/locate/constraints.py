"""What is held, and what is only a hint, from the options and the bulletin's own origins."""

from collections.abc import Sequence

import numpy as np

from seiscards.arrays import Flags, Floats
from seiscards.earth.geodesy import geocentric
from seiscards.exchange.bulletin import Origin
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
