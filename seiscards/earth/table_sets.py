"""The tables that SPEEDY and JED use, by table code or model."""

from os import PathLike
from typing import TYPE_CHECKING

import numpy as np

from seiscards.arrays import Floats
from seiscards.cards.errors import InputError
from seiscards.earth.jeffreys_bullen import jeffreys_bullen
from seiscards.earth.model_names import resolve, table_code
from seiscards.earth.traveltime import (
    DEPTHS_1974,
    P_DISTANCES_1974,
    PKP_DISTANCES_1974,
    TableSet,
    TravelTimeTable,
)

if TYPE_CHECKING:
    from seiscards.earth.models import EarthModel


def table_set(name: str | PathLike[str]) -> TableSet:
    """Return the tables for a code such as JB or H68, a model's name, or a model file.

    Anything else raises InputError, with a list of what there is.

    >>> table_set("H68").p.times.shape
    (112, 14)
    """
    if resolve(name) == "jb":
        return jeffreys_bullen()
    from seiscards.earth.models import load_model

    return tables_of_model(load_model(name))


def tables_of_model(model: "EarthModel") -> TableSet:
    """Return a model on the 1974 grid, with the 1974 ellipticity table.

    PKP is the earlier of PKPdf and PKiKP, which carries that branch back to 109 degrees.
    """
    p = _sample(model, "P", ["P"], P_DISTANCES_1974)
    pkp = _sample(model, "PKP", ["PKPdf", "PKiKP"], PKP_DISTANCES_1974)
    return TableSet(table_code(model.name), p, pkp, jeffreys_bullen().ellipticity)


def _sample(
    model: "EarthModel", name: str, phases: list[str], distances: Floats
) -> TravelTimeTable:
    shortest = np.minimum(distances, 360 - distances)[:, None]
    times = np.full((len(distances), len(DEPTHS_1974)), np.nan)
    for phase in set(phases).intersection(model.phases):
        times = np.fmin(times, model.predict(model.index(phase), shortest, DEPTHS_1974).time)
    for row, column in np.argwhere(np.isnan(times)):
        raise InputError(
            f"{model.name} has no {name} at {distances[row]:g} degrees from "
            f"{DEPTHS_1974[column]:g} km deep, and a 1974 table can have no gap"
        )
    return TravelTimeTable(name, distances, DEPTHS_1974, times)
