"""The travel-time table, and the set of them that the 1974 programs read."""

from dataclasses import dataclass

import numpy as np

from seiscards.arrays import Floats

# The surface, the base of the crust, and every hundredth of the 6338 km radius below it.
DEPTHS_1974 = np.array([0.0, *(round(33 + 63.38 * step, 2) for step in range(13))])
P_DISTANCES_1974 = np.arange(0.0, 112.0)
PKP_DISTANCES_1974 = np.arange(109.0, 182.0)


@dataclass(frozen=True, eq=False)
class TravelTimeTable:
    """The times of one phase on a grid.

    `distances` are in degrees and `depths` in km, both increasing. `times[distance, depth]` is in
    seconds, and NaN where the phase does not exist.
    """

    phase: str
    distances: Floats
    depths: Floats
    times: Floats

    def __post_init__(self) -> None:
        for axis, values in (("distances", self.distances), ("depths", self.depths)):
            if values.ndim != 1 or len(values) < 2 or not (np.diff(values) > 0).all():
                raise ValueError(f"the {self.phase} table needs two or more increasing {axis}")
        if self.times.shape != (len(self.distances), len(self.depths)):
            raise ValueError(f"the {self.phase} table needs one time for each distance and depth")


@dataclass(frozen=True, eq=False)
class TableSet:
    """The tables that one code on an option card stands for.

    `p` covers 0-111 degrees and `pkp` 109-181, by whole degrees. `ellipticity[degree]` is Bullen's
    F(delta) for 0-180 degrees: seconds for each km by which source and station together stand
    above the mean sphere.
    """

    code: str
    p: TravelTimeTable
    pkp: TravelTimeTable
    ellipticity: Floats
