"""Travel-time and amplitude anomalies across an array. NaN is a missing reading."""

import numpy as np

from seiscards.arrays import Floats, Integers
from seiscards.earth.traveltime import TravelTimeTable

DAY = 86400.0


def four_point_times(table: TravelTimeTable, distances: Floats, depths: Floats) -> Floats:
    """Return times in seconds: a cubic through four distances, and a line between two depths.

    Distances are in degrees and depths in km. A distance outside the table gives NaN.
    """
    grid, levels = table.distances, table.depths
    first = np.clip(np.searchsorted(grid, distances) - 2, 0, len(grid) - 4)
    above = np.clip(np.searchsorted(levels, depths) - 1, 0, len(levels) - 2)
    deeper = (depths - levels[above]) / (levels[above + 1] - levels[above])
    nodes = [grid[first + step] for step in range(4)]
    times = np.zeros(len(distances))
    for step, node in enumerate(nodes):
        term = (1 - deeper) * table.times[first + step, above]
        term += deeper * table.times[first + step, above + 1]
        for other in nodes[:step] + nodes[step + 1 :]:
            term *= (distances - other) / (node - other)
        times += term
    return np.where((grid[0] <= distances) & (distances <= grid[-1]), times, np.nan)


def elapsed(later: Floats, earlier: Floats) -> Floats:
    """Return the seconds between two times of day, by the shorter way round the clock.

    >>> elapsed(np.array([30.0]), np.array([86390.0]))
    array([40.])
    """
    difference = later - earlier
    return np.asarray(difference - DAY * np.round(difference / DAY))


def time_anomalies(arrivals: Floats, predicted: Floats, references: Integers) -> Floats:
    """Return each residual less that of the reading in row `references`, or NaN where it is -1.

    The origin time cancels, so it is not needed.
    """
    anomalies = elapsed(arrivals, arrivals[references]) - (predicted - predicted[references])
    return np.where(references < 0, np.nan, anomalies)


def over_geometric_mean(amplitudes: Floats, events: Integers) -> Floats:
    """Return each positive amplitude over the geometric mean of its event's."""
    return amplitudes / np.exp(_event_means(np.log(amplitudes), events))


def over_average(amplitudes: Floats, events: Integers) -> Floats:
    """Return each amplitude over the arithmetic mean of its event's."""
    return amplitudes / _event_means(amplitudes, events)


def _event_means(values: Floats, events: Integers) -> Floats:
    known = ~np.isnan(values)
    sums = np.bincount(events, np.where(known, values, 0))
    return np.asarray((sums / np.maximum(np.bincount(events, known), 1))[events], dtype=float)
