"""The words for what became of events and readings. Scripts may match the statuses."""

from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from seiscards.arrays import Floats
from seiscards.solvers.locator.observations import DEPTH, LATITUDE, TIME, Outcome, Use

HOLDABLE = {"epicentre": LATITUDE, "depth": DEPTH, "time": TIME}
STATUSES = {
    Use.USED: "used",
    Use.DOWN_WEIGHTED: "down-weighted",
    Use.BLUNDER: "blunder",
    Use.DUPLICATE: "duplicate",
    Use.OUT_OF_RANGE: "out of range",
    Use.NOT_REPORTED: "no time",
    Use.UNKNOWN_STATION: "unknown station",
    Use.UNKNOWN_PHASE: "no table",
    Use.NOT_DEFINING: "not defining",
    Use.NOT_SELECTED: "not selected",
    Use.UNCONFIRMED: "unconfirmed",
    Use.THINNED: "thinned",
    Use.NOT_LOCATED: "not located",
}
REASONS = {
    Outcome.LOCATED: "",
    Outcome.NO_TIMES: "it has no usable arrival times",
    Outcome.TOO_FEW: "it has fewer usable observations than unknowns",
    Outcome.UNCONSTRAINED: "its stations do not fix an epicentre",
    Outcome.NOT_CONVERGED: "the iterations did not settle",
    Outcome.INCONSISTENT: "no source was found that fits most of its readings",
    Outcome.BAD_CORRELATION: "its correlations contradict one another (not positive definite)",
    Outcome.NO_ORIGIN: "the bulletin gives no value to hold",
}
NOTED_SCALE = 1.2
FEW_TO_SPARE = 3


def held(events: NDArray[Any]) -> list[tuple[str, ...]]:
    """Return what was not solved for in each event, given as records of `parts.EVENT`."""
    located = events["outcome"] == Outcome.LOCATED
    marks = ~events["free"][:, list(HOLDABLE.values())] & located[:, None]
    return [tuple(compress(HOLDABLE, row)) for row in marks.tolist()]


def notes(events: NDArray[Any], limits: Floats, deepest_km: float) -> list[tuple[str, ...]]:
    """Return what a reader should know of each event, given as records of `parts.EVENT`."""
    depths, spare = events["hypocentre"][:, DEPTH], events["degrees_of_freedom"]
    free, scales = events["free"][:, DEPTH], events["error_scale"]
    traded = free & np.isnan(limits[:, DEPTH]) & (spare > 0)
    bounded = free & ~traded & ((depths == 0) | (depths == deepest_km))
    found: list[tuple[str, ...]] = [()] * len(events)
    for event in np.flatnonzero(events["redated"]):
        found[event] = (
            f"{counted(events['redated'][event], 'reading')} dated a day out: repaired",
        )
    for applies, numbers, text in (
        (
            events["depth_given_up"],
            depths,
            "depth is held at {:g} km: the readings do not resolve it",
        ),
        (traded, depths, "depth is not determined: it trades exactly against origin time"),
        (bounded, depths, "depth stopped at its bound of {:g} km"),
        (scales > NOTED_SCALE, scales, "errors are widened {:.1f} times to match the residuals"),
        (
            events["improbable"],
            spare,
            "the residuals are too large: look for a blunder or a false minimum",
        ),
        (spare == 0, spare, "no observations to spare: another source may fit as well"),
        (spare == 1, spare, "only 1 observation to spare: a blunder could go unseen"),
        (
            (spare > 1) & (spare <= FEW_TO_SPARE),
            spare,
            "only {} observations to spare: a blunder could go unseen",
        ),
    ):
        for event in np.flatnonzero(applies & (events["outcome"] == Outcome.LOCATED)).tolist():
            found[event] += (text.format(numbers[event]),)
    return found


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"
