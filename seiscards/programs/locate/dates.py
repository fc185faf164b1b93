"""Each event's zero of time, and the repair of readings that are dated a day out."""

import numpy as np
from numpy.typing import NDArray

from seiscards.arrays import Floats, Integers
from seiscards.exchange.times import DAY

# A reading is repaired only if a day's change brings it this near to the rest of its event.
SAME_EVENT_SECONDS = 2 * 3600


def middle_times(events: Integers, times: Floats, count: int) -> Floats:
    """Return the whole second of each event's middle reading, or zero if it has no times."""
    timed = np.flatnonzero(np.isfinite(times))
    ordered = np.append(times[timed[np.lexsort((times[timed], events[timed]))]], 0.0)
    counts = np.bincount(events[timed], minlength=count)
    middles = np.cumsum(counts) - counts + (counts - 1) // 2
    return np.where(counts > 0, np.floor(ordered[middles]), 0.0)


def repair_days(events: Integers, times: Floats, count: int) -> tuple[NDArray[np.int8], Floats]:
    """Return the days to add to each reading, and each event's zero of time after that.

    The odd readings out give way to the majority, except where all bear one date and straddle
    midnight: then the date was not turned over, and those after midnight move on.

    >>> repair_days(np.zeros(3, int), np.array([86390.0, 5.0, 20.0]), 1)[0].tolist()
    [0, 1, 1]
    """
    zeros = middle_times(events, times, count)
    ahead = times - zeros[events]
    days = np.where(np.abs(np.abs(ahead) - DAY) < SAME_EVENT_SECONDS, -np.sign(ahead), 0)
    not_turned = (days < 0) & (np.floor(times / DAY) == np.floor(zeros / DAY)[events])
    late = np.bincount(events[not_turned], minlength=count) > 0
    days += late[events] & (np.abs(ahead + days * DAY) < SAME_EVENT_SECONDS)
    return days.astype(np.int8), zeros + DAY * late
