"""The Jeffreys-Bullen tables, as Douglas, Lilwall and Young (1974) punched them."""

from functools import cache
from pathlib import Path

import numpy as np

from seiscards.arrays import Floats
from seiscards.earth.traveltime import DEPTHS_1974, TableSet, TravelTimeTable

DATA = Path(__file__).with_name("data")
# A cell that the report's scan lost ends in one of these; each file's heading explains them.
_UNMARK = str.maketrans("", "", "*+")


@cache
def jeffreys_bullen() -> TableSet:
    """Return the P, PKP and ellipticity tables with the code JB.

    >>> float(jeffreys_bullen().p.times[60, 1])  # 60 degrees, 33 km
    605.7
    """
    ellipticity = _figures("jb-ellipticity.csv")[:, 1]
    return TableSet("JB", _table("P", "jb-p.csv"), _table("PKP", "jb-pkp.csv"), ellipticity)


def _table(phase: str, name: str) -> TravelTimeTable:
    figures = _figures(name)
    surface, allowances = figures[:, 1:2], figures[:, 2:]
    times = np.hstack([surface, surface - allowances]).round(1)
    times.flags.writeable = False
    return TravelTimeTable(phase, figures[:, 0], DEPTHS_1974, times)


def _figures(name: str) -> Floats:
    lines = (DATA / name).read_text(encoding="ascii").translate(_UNMARK).splitlines()
    figures = np.array([line.split(",") for line in lines if line[0].isdigit()], dtype=float)
    figures.flags.writeable = False
    return figures
