"""Rays through spherical shells in each of which slowness is a power of the radius.

Slowness here is radius / velocity, in seconds per radian like a ray parameter. In such a shell
distance and time have closed forms, so thousands of rays cost little.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from seiscards.arrays import Floats, Integers


@dataclass(frozen=True, eq=False)
class Shells:
    """The shells of one wave type, from the surface down: depths in km, and slownesses."""

    radius: float
    tops: Floats
    bottoms: Floats
    top_slowness: Floats
    bottom_slowness: Floats

    @cached_property
    def power(self) -> Floats:
        """The exponent of the radius in each shell."""
        with np.errstate(divide="ignore", invalid="ignore"):
            rise = np.log(self.top_slowness / self.bottom_slowness)
            power = rise / np.log((self.radius - self.tops) / (self.radius - self.bottoms))
        return np.where(self.bottoms < self.radius, power, 1.0)

    @cached_property
    def ceiling(self) -> Floats:
        """The largest ray parameter that gets from the surface into each shell."""
        above = np.append(np.inf, self.bottom_slowness[:-1])
        return np.minimum.accumulate(np.minimum(self.top_slowness, above))

    def shell_above(self, depth: float) -> int:
        """Return the shell that holds a depth; on a boundary, the upper one."""
        return int(np.searchsorted(self.bottoms, depth))

    def slowness(self, depth: float) -> float:
        """Return the slowness just above a depth."""
        shell = self.shell_above(depth)
        if depth == self.bottoms[shell]:
            return float(self.bottom_slowness[shell])
        ratio = (self.radius - depth) / (self.radius - self.tops[shell])
        return float(self.top_slowness[shell] * ratio ** self.power[shell])

    def reaching(self, depth: float) -> float:
        """Return the largest ray parameter that joins the surface to a depth."""
        return min(float(self.ceiling[self.shell_above(depth)]), self.slowness(depth))

    def passing(self, depth: float) -> float:
        """Return the largest ray parameter that goes on below a depth."""
        shell = min(int(self.bottoms.searchsorted(depth, side="right")), len(self.tops) - 1)
        return min(float(self.ceiling[shell]), self.reaching(depth))

    def parameters(self) -> Floats:
        """Return ray parameters that sample every branch closely, largest first."""
        edges = np.unique(np.concatenate([[0], self.top_slowness, self.bottom_slowness]))
        # Distance varies as a square root just below each edge, and may jump just above it.
        between = edges[1:, None] - np.diff(edges)[:, None] * np.linspace(0, 1, 6)[1:-1] ** 2
        return np.unique(np.concatenate([edges, edges * (1 + 1e-10), between.ravel()]))[::-1]


class Fan:
    """Rays that go down from the surface until they turn, or are turned back."""

    def __init__(self, shells: Shells, parameters: Floats) -> None:
        self.shells = shells
        self.parameters = parameters
        steps = self._cross(np.arange(len(shells.tops))[:, None], shells.bottom_slowness[:, None])
        # Distance and time at the top of each shell, shaped (2, shells + 1, rays).
        self._totals = np.pad(steps.cumsum(axis=1), ((0, 0), (1, 0), (0, 0)))

    def down_to(self, depth: float) -> Floats:
        """Return the distance (radians) and time of each ray at a depth, or where it turned."""
        shell = self.shells.shell_above(depth)
        partial = self._cross(np.array(shell), np.array(self.shells.slowness(depth)))
        return np.asarray(self._totals[:, shell] + partial)

    def _cross(self, shell: Integers, last_slowness: Floats) -> Floats:
        shells, parameters = self.shells, self.parameters
        top = vertical_slowness(shells.top_slowness[shell], parameters)
        bottom = vertical_slowness(last_slowness, parameters)
        angle = np.arctan2(top, parameters) - np.arctan2(bottom, parameters)
        entered = parameters <= shells.ceiling[shell]
        return np.asarray(np.array([angle, top - bottom]) * (entered / shells.power[shell]))


def vertical_slowness(slowness: Floats, parameter: Floats | float) -> Floats:
    """Return the vertical part of the slowness: zero where the ray cannot go."""
    return np.asarray(np.sqrt(np.maximum(slowness**2 - parameter**2, 0)))
