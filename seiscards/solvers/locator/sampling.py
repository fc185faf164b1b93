"""A few observations, or one number, to stand for all those of an event."""

import numpy as np

from seiscards.arrays import Flags, Floats
from seiscards.earth.geodesy import position
from seiscards.solvers.locator.observations import Kind, Observations

ANOTHER_PHASE = 0.01  # is as new as a station 8 degrees away, in 1 - cos(separation)


def median(values: Floats, counted: Flags) -> Floats:
    """Return the median of the counted values in each row, or zero if there are none."""
    ordered = np.sort(np.where(counted, values, np.inf), axis=1)
    count = counted.sum(axis=1)
    rows = np.arange(len(values))
    middle = (ordered[rows, (count - 1) // 2] + ordered[rows, count // 2]) / 2
    return np.where(count > 0, middle, 0.0)


def first_station(observations: Observations) -> tuple[Floats, Floats]:
    """Return the place of each event's earliest arrival."""
    first = np.where(observations.of_kind(Kind.TIME), observations.values, np.inf).argmin(axis=1)
    return position(observations.stations[np.arange(len(observations)), :, first])


def sample_of(observations: Observations, size: int) -> Observations:
    """Return at most `size` observations of each event.

    Half are times, evenly from the earliest to the latest. Each of the rest is the one least like
    those already taken, so that a dense network cannot fill the sample.
    """
    if observations.values.shape[1] <= size:
        return observations
    events = np.arange(len(observations))
    order = np.lexsort((observations.values, observations.kinds), axis=1)
    count = np.maximum(observations.of_kind(Kind.TIME).sum(axis=1), size // 2)
    novelty = np.where(observations.present, np.inf, -1.0)
    chosen = np.empty((len(events), size), dtype=np.int64)
    for turn in range(size):
        spaced = turn < size // 2
        pick = order[events, turn * count // (size // 2)] if spaced else novelty.argmax(axis=1)
        station = observations.stations[events, :, pick]
        unlike = np.abs(1 - (station[:, None] @ observations.stations)[:, 0])
        for labels in (observations.phases, observations.kinds):
            unlike += ANOTHER_PHASE * (labels != labels[events, pick, None])
        np.minimum(novelty, unlike, out=novelty)
        chosen[:, turn], novelty[events, pick] = pick, -2.0
    return observations.columns(chosen)
