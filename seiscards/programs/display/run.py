"""The mean, deviation and count of every cell."""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from seiscards.arrays import Floats, Integers
from seiscards.cards.errors import InputError
from seiscards.programs.display.blunders import Screen, screen
from seiscards.programs.display.deck import Controls
from seiscards.programs.display.selection import Selection
from seiscards.solvers.cells import moments

Statistic = Literal["log10", "ln", "arithmetic"]
ANOMALY_TITLES = (
    "TIME",
    "Z TO P GEOMETRIC MEAN",
    "P TO P GEOMETRIC MEAN",
    "Z TO P AVERAGE",
    "P TO P AVERAGE",
)


@dataclass(frozen=True, eq=False)
class Averages:
    """The one job. `means`, `deviations` and `counts` are indexed [subarray, azimuth, distance].

    A mean needs one reading and a deviation two; otherwise it is NaN. `subarrays` (indices),
    `azimuths` (degrees) and `distances_km` label the axes.
    """

    title: str
    statistic: Statistic
    events: int
    subarrays: Integers
    names: list[str]
    azimuths: Floats
    distances_km: Floats
    means: Floats
    deviations: Floats
    counts: Integers
    blunders: Screen | None
    solved: bool = True
    reason: str = ""


def solve(
    controls: Controls, selection: Selection, statistic: Statistic, blunders: bool
) -> Averages:
    """Return the statistics of each cell, and the screen for blunders if it is asked for."""
    if statistic not in get_args(Statistic):
        raise InputError(f"the statistic must be log10, ln or arithmetic, not {statistic!r}")
    # Time anomalies can be negative, and so have no logarithm.
    statistic = "arithmetic" if controls.of_times else statistic
    places = controls.grid, selection.distances_km, selection.azimuths
    cells = moments(*places, _scaled(selection.values, statistic))
    found = None
    if blunders:
        # Errors in amplitude are log-normal, whichever mean is printed.
        scale = "log10" if statistic == "arithmetic" and not controls.of_times else statistic
        found = screen(controls, selection, _scaled(selection.values, scale), scale)
    return Averages(
        title=ANOMALY_TITLES[controls.anomaly - 1],
        statistic=statistic,
        events=len(selection.values),
        subarrays=np.array(list(controls.subarrays)),
        names=selection.names,
        azimuths=controls.grid.azimuths.centres,
        distances_km=controls.grid.distances.centres,
        means=_unscaled(cells.means, statistic),
        deviations=np.sqrt(cells.variances),
        counts=cells.counts,
        blunders=found,
    )


def _scaled(values: Floats, statistic: Statistic) -> Floats:
    if statistic == "arithmetic":
        return values
    return np.log10(values) if statistic == "log10" else np.log(values)


def _unscaled(values: Floats, statistic: Statistic) -> Floats:
    if statistic == "arithmetic":
        return values
    return 10**values if statistic == "log10" else np.exp(values)
