"""The Earth as the 1974 programs saw it, and moving a focus over it.

A focus is an array of geocentric latitude, longitude, origin time (s) and depth (km). A step
has the same order, with both angles in degrees of arc.
"""

import numpy as np
from numpy.typing import ArrayLike

from seiscards.arrays import Floats
from seiscards.earth import geodesy

NORTH, EAST, TIME, DEPTH = range(4)
FLATTENING = 1 / 298.25
RATIO = (1 - FLATTENING) ** 2
RADIUS_KM = 6378.160 * (1 - FLATTENING) ** (1 / 3)
KM_PER_DEGREE = RADIUS_KM * np.pi / 180
# Multiplies a step into km, km, s and km.
TO_KM = np.array([KM_PER_DEGREE, KM_PER_DEGREE, 1, 1])
POLAR_LATITUDE = 85


def geocentric(latitude: ArrayLike) -> Floats:
    return geodesy.geocentric(latitude, RATIO)


def geographic(latitude: ArrayLike) -> Floats:
    return geodesy.geographic(latitude, RATIO)


def cosine(degrees: ArrayLike) -> Floats:
    return np.asarray(np.cos(np.radians(degrees)))


def height(latitude: ArrayLike) -> Floats:
    """Return the height in km of the ellipsoid above the mean sphere."""
    return np.asarray(FLATTENING * RADIUS_KM * (1 / 3 - np.sin(np.radians(latitude)) ** 2))


def advance(focus: Floats, step: Floats) -> Floats:
    """Return foci after a step. Longitudes are not wrapped, as the originals' were not."""
    moved = focus + step
    latitude, longitude, north, east = focus[..., 0], focus[..., 1], step[..., 0], step[..., 1]
    moved[..., EAST] = longitude + east / cosine(latitude)
    # Adding to latitude and longitude fails near a pole, so there the step is a great circle.
    polar = (np.abs(latitude) + np.abs(north) > POLAR_LATITUDE) | (np.abs(moved[..., EAST]) > 360)
    if polar.any():
        heading = np.degrees(np.arctan2(east, north))
        ends = geodesy.destination(latitude, longitude, np.hypot(north, east), heading)
        moved[..., :2] = np.where(polar[..., None], np.stack(ends, axis=-1), moved[..., :2])
    return moved


def true_shifts(start: Floats, end: Floats) -> Floats:
    """Return the north and east km of the great circle from each start to its end."""
    distance, azimuth = geodesy.distance_azimuth(
        start[..., NORTH], start[..., EAST], end[..., NORTH], end[..., EAST]
    )
    heading = np.radians(azimuth)
    direction = np.stack([np.cos(heading), np.sin(heading)], axis=-1)
    return np.asarray(direction * distance[..., None] * KM_PER_DEGREE)


def flat_shifts(start: Floats, end: Floats) -> Floats:
    """Return the north and east km between foci as if the Earth were flat at the end."""
    north, east = (end[..., axis] - start[..., axis] for axis in (NORTH, EAST))
    return np.asarray(np.stack([north, east * cosine(end[..., NORTH])], axis=-1) * KM_PER_DEGREE)
