"""An epicentre from the azimuths at which stations see it (Weichert's equations of condition)."""

from functools import partial
from typing import NamedTuple

import numpy as np

from seiscards.arrays import Floats
from seiscards.earth import geodesy
from seiscards.solvers.epicentre.defects import Defects
from seiscards.solvers.epicentre.equations import Equations, Unsolvable
from seiscards.solvers.epicentre.figure import EAST, NORTH
from seiscards.solvers.epicentre.single import Fit, Rules, iterate

EPICENTRE = np.array([True, True, False, False])
WITH_START, WITHOUT_START = 20, 200
# The sine of the distance within which a station is at the epicentre or its antipode.
BLIND = 1e-6


class Bearings(NamedTuple):
    """Stations' geocentric positions, and the azimuth of the event from each."""

    latitude: Floats
    longitude: Floats
    azimuth: Floats


def fit_azimuths(start: Floats | None, bearings: Bearings, defects: Defects) -> Fit:
    """Return the least-squares epicentre, from a start or without one."""
    about = partial(_linearise, bearings)
    passes = WITHOUT_START if start is None else WITH_START
    rules = Rules(passes, least_step_km=0.01, overshoot=defects.overshoot)
    if start is not None:
        return iterate(start, EPICENTRE, rules, about)
    crossing = iterate(_crossing(bearings), EPICENTRE, rules, about)
    if not defects.overshoot:
        return crossing
    # The original set out from 0 N 0 E. Its path stands unless it gets lost or stuck.
    try:
        original = iterate(np.zeros(4), EPICENTRE, rules, about)
    except Unsolvable:
        return crossing
    reached, best = (fit.passes[-1].equations.sum_of_squares for fit in (original, crossing))
    return original if not original.failure and reached <= 1.1 * best + 1e-3 else crossing


def _linearise(bearings: Bearings, focus: Floats) -> Equations:
    epicentre, stations = (focus[NORTH], focus[EAST]), (bearings.latitude, bearings.longitude)
    distance, azimuth = geodesy.distance_azimuth(*epicentre, *stations)
    residual = geodesy.wrap(bearings.azimuth - geodesy.distance_azimuth(*stations, *epicentre)[1])
    reach, heading = np.sin(np.radians(distance)), np.radians(azimuth)
    design = np.zeros((len(distance), 4))
    design[:, NORTH] = np.sin(heading) / np.maximum(reach, BLIND)
    design[:, EAST] = -np.cos(heading) / np.maximum(reach, BLIND)
    return Equations(residual, design, distance, azimuth, reach > BLIND)


def _crossing(bearings: Bearings) -> Floats:
    """Return the point nearest every bearing's great circle, on the side that they point to."""
    latitude, longitude, azimuth = bearings
    poles = geodesy.unit_vector(*geodesy.destination(latitude, longitude, 90, azimuth + 90))
    axis = np.linalg.eigh(poles.T @ poles)[1][:, 0]
    ends = [np.array([*geodesy.position(end), 0, 0]) for end in (axis, -axis)]
    return min(ends, key=lambda end: _linearise(bearings, end).sum_of_squares)
