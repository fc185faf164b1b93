"""Equations of condition: each arrival's residual, and how it changes as its focus moves."""

from typing import NamedTuple

import numpy as np

from seiscards.arrays import Flags, Floats, Integers
from seiscards.earth import geodesy
from seiscards.solvers.epicentre.figure import DEPTH, EAST, NORTH, RADIUS_KM, TIME, TO_KM, height
from seiscards.solvers.epicentre.timing import Timing

# Iteration stops when the sum of squares changes by less than this share.
STEADY = 1e-4
# A fit that runs out of passes stands if it changed by less than this share, or moved this little.
NEARLY_STEADY = 1e-2
SMALL_STEP = np.array([0.1, 0.1, 0.05, 0.5])
SINGULAR = 1e-7


class Unsolvable(Exception):
    """The readings do not determine the unknowns. The message says why."""


class Observations(NamedTuple):
    """Arrival times in seconds, each with its event and its station's geocentric position."""

    event: Integers
    latitude: Floats
    longitude: Floats
    time: Floats


class Equations(NamedTuple):
    """A row for each reading. `design` has a column for each part of a step."""

    residual: Floats
    design: Floats
    distance: Floats
    azimuth: Floats
    used: Flags

    @property
    def sum_of_squares(self) -> float:
        return float(np.sum(self.residual[self.used] ** 2))


def linearise(foci: Floats, observed: Observations, timing: Timing) -> Equations:
    """Return the equations about trial foci, one row of `foci` to an event."""
    if not np.isfinite(foci).all() or np.abs(foci[:, DEPTH]).max() > RADIUS_KM:
        raise Unsolvable("no convergence: the depth ran away; restrain it, or start nearer")
    focus = foci[observed.event]
    distance, azimuth = geodesy.distance_azimuth(
        focus[:, NORTH], focus[:, EAST], observed.latitude, observed.longitude
    )
    predicted = timing(distance, focus[:, DEPTH])
    bulge = height(foci[:, NORTH])[observed.event] + height(observed.latitude)
    residual = observed.time - focus[:, TIME] - predicted.time - predicted.ellipticity * bulge
    heading = np.radians(azimuth)
    # Directly above the focus, a small move in any direction leaves the time as it is.
    slowness = -predicted.slowness * (distance > 1e-9)
    columns = [slowness * np.cos(heading), slowness * np.sin(heading), np.ones_like(distance)]
    design = np.stack([*columns, predicted.depth_slope], axis=-1)
    return Equations(residual, design, distance, azimuth, predicted.used)


def factorise(design: Floats) -> tuple[Floats, Floats, Flags]:
    """Return Q and the inverse of R for stacked design matrices, and which are singular."""
    q, r = np.linalg.qr(design)
    sizes = np.sqrt(np.sum(design * design, axis=-2))
    # The floor catches a column that is nothing but rounding error.
    floor = np.maximum(sizes, 1e-5 * sizes.max(axis=-1, keepdims=True, initial=0))
    singular = np.any(np.abs(np.diagonal(r, 0, -2, -1)) <= SINGULAR * floor, axis=-1)
    identity = np.eye(design.shape[-1])
    return q, np.linalg.inv(np.where(singular[..., None, None], identity, r)), singular


def steady(sums: list[float], share: float = STEADY) -> bool:
    """Whether the last two sums of squares differ by no more than a share."""
    return len(sums) > 1 and abs(sums[-1] - sums[-2]) <= share * sums[-2]


def settled(sums: list[float], step: Floats) -> bool:
    """Whether a fit that used every pass was all but still by the last."""
    return steady(sums, NEARLY_STEADY) or bool(np.all(np.abs(step * TO_KM) <= SMALL_STEP))
