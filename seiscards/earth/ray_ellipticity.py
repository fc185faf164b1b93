"""Ellipticity coefficients of a phase, by integration along its rays.

Flattening moves each point of a ray out by a small fraction f of its radius. To first order that
adds the integral of f dT for the longer path, and of q df for its tilt, where q is the vertical
slowness, positive upward.
"""

from collections.abc import Callable

import numpy as np

from seiscards.arrays import Floats
from seiscards.earth import ellipticity
from seiscards.earth.branches import LayeredEarth, Route, Source, earliest
from seiscards.earth.rays import Shells, vertical_slowness

# The flattening of the surfaces of equal density, at depths in km.
Flattening = Callable[[Floats], Floats]
_DIFFRACTION_STEPS = 30


def coefficients(earth: LayeredEarth, phase: str, flattening: Flattening) -> Floats:
    """Return a phase's table of coefficients. Off its ends, the nearest value stands."""
    table = np.zeros(ellipticity.SHAPE)
    for row, depth in enumerate(ellipticity.DEPTHS):
        source = Source(earth, depth)
        branches = source.branches(phase)
        _, slownesses, which = earliest(branches, ellipticity.DISTANCES)
        found = np.flatnonzero(which >= 0)
        if len(found) == 0:
            table[..., row] = table[..., row - 1]
            continue
        terms = []
        for node in found:
            path = _path(source, branches[which[node]].route, np.degrees(slownesses[node]))
            terms.append(_integrate(path, np.radians(ellipticity.DISTANCES[node]), flattening))
        for order, values in enumerate(np.transpose(terms)):
            table[order, :, row] = np.interp(np.arange(table.shape[1]), found, values)
    return table


def _path(source: Source, route: Route, parameter: float) -> Floats:
    """Return the steps of a ray as rows: first depth, last depth, angle, time and mean q."""
    shells = source.earth.shells
    parameter *= 1 + 1e-12  # a grazing ray must not slip into the core by rounding
    legs = []
    if route.up:
        legs.append(_reverse(_descent(shells[route.up], parameter, 0, source.depth)))
    if route.down:
        start = 0 if route.up else source.depth
        rise = _reverse(_descent(shells[route.down], parameter, 0, route.floor))
        bottom = rise[0, 0] if rise.size else 0.0
        # Steps along the bottom, of no length unless the ray is diffracted.
        level = np.tile([[bottom], [bottom], [np.nan], [parameter], [0]], _DIFFRACTION_STEPS)
        legs += [_descent(shells[route.down], parameter, start, route.floor), level, rise]
    return np.hstack(legs)


def _descent(shells: Shells, parameter: float, start: float, floor: float) -> Floats:
    used = (shells.bottoms > start) & (shells.tops < floor) & (parameter <= shells.ceiling)
    power, slowness = shells.power[used], shells.top_slowness[used]
    radius = shells.radius - shells.tops[used]
    depths = np.array([shells.tops[used], shells.bottoms[used]]).clip(start, floor)
    ends = np.maximum(slowness * ((shells.radius - depths) / radius) ** power, parameter)
    depths = shells.radius - radius * (ends / slowness) ** (1 / power)
    top, bottom = vertical_slowness(ends, parameter)
    angle = (np.arctan2(top, parameter) - np.arctan2(bottom, parameter)) / power
    return np.array([*depths, angle, (top - bottom) / power, -(top + bottom) / 2])


def _reverse(steps: Floats) -> Floats:
    return np.asarray(steps[[1, 0, 2, 3, 4], ::-1] * [[1], [1], [1], [1], [-1]])


def _integrate(path: Floats, distance: float, flattening: Flattening) -> Floats:
    first, last, angles, times, vertical = path
    level = np.isnan(angles)
    angles[level] = max(distance - np.nansum(angles), 0) / _DIFFRACTION_STEPS
    times[level] *= angles[level]
    reached = angles.cumsum()
    before, after = (
        -2 / 3 * flattening(depths) * ellipticity.legendre(np.cos(angle), np.sin(angle))
        for depths, angle in ((first, reached - angles), (last, reached))
    )
    return np.asarray((before + after) @ times / 2 + (after - before) @ vertical)
