"""The starting point of Ballard (2004), appendix: the first station, or where azimuths cross."""

import numpy as np

from seiscards.arrays import Flags, Floats
from seiscards.earth.geodesy import local_axes, position
from seiscards.solvers.locator.observations import Kind, Observations

LEAD_SECONDS = 100.0
LONE_AZIMUTH_DEGREES = 10.0
NO_LENGTH = 1e-9


def first_guess(observations: Observations) -> Floats:
    """Return a hypocentre at the surface for each event. Each must have an arrival time."""
    events = np.arange(len(observations))
    times = np.where(observations.of_kind(Kind.TIME), observations.values, np.inf)
    first = times.argmin(axis=1)
    epicentres = observations.stations[events, :, first]
    azimuths = observations.of_kind(Kind.AZIMUTH)
    some = np.flatnonzero(azimuths.any(axis=1))
    if some.size:
        aimed = _aim(observations.take(some), azimuths[some])
        valid = np.linalg.norm(aimed, axis=1) > NO_LENGTH
        epicentres[some[valid]] = aimed[valid]
    origin_times = times[events, first] - LEAD_SECONDS
    return np.stack([*position(epicentres), np.zeros(len(events)), origin_times], axis=1)


def _aim(observations: Observations, azimuths: Flags) -> Floats:
    """Return the sum of the crossings of all pairs of azimuths, as vectors of any length."""
    order = np.argsort(~azimuths, axis=1, kind="stable")[:, : azimuths.sum(axis=1).max()]
    observations, azimuths = observations.columns(order), np.take_along_axis(azimuths, order, 1)
    up, north, east = np.moveaxis(local_axes(*position(observations.stations.mT)), -2, 0)
    angle = np.radians(observations.values)[..., None]
    ahead = north * np.cos(angle) + east * np.sin(angle)
    poles = np.cross(up, ahead) * azimuths[..., None]
    total = np.zeros((len(observations), 3))
    for one in range(azimuths.shape[1] - 1):
        crossings = np.cross(poles[:, one, None], poles[:, one + 1 :])
        # Two azimuths at one station cross there, which is neither ahead nor behind.
        forward = (crossings * ahead[:, one, None]).sum(axis=2, keepdims=True)
        total += (crossings * np.sign(forward) * (np.abs(forward) > NO_LENGTH)).sum(axis=1)
    reach = np.radians(LONE_AZIMUTH_DEGREES)
    alone = up[:, 0] * np.cos(reach) + ahead[:, 0] * np.sin(reach)
    one_station = (~azimuths | (up == up[:, :1]).all(axis=2)).all(axis=1)
    return np.where(one_station[:, None], alone, total)
