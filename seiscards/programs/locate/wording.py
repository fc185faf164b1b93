"""The words for what became of events and readings. Scripts may match the statuses."""

from collections.abc import Iterator, Mapping, Sequence
from math import isnan
from typing import Any

from seiscards.solvers.locator.observations import DEPTH, Outcome, Use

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


def notes(event: Mapping[str, Any], limits: Sequence[float], deepest_km: float) -> Iterator[str]:
    """Yield what a reader should know of an event, given as a record of `parts.EVENT`."""
    if event["redated"]:
        yield f"{counted(event['redated'], 'reading')} dated a day out: repaired"
    if event["outcome"] != Outcome.LOCATED:
        return
    depth, spare = event["hypocentre"][DEPTH], event["degrees_of_freedom"]
    if event["depth_given_up"]:
        yield f"depth is held at {depth:g} km: the readings do not resolve it"
    elif event["free"][DEPTH] and isnan(limits[DEPTH]) and spare:
        yield "depth is not determined: it trades exactly against origin time"
    elif event["free"][DEPTH] and depth in (0, deepest_km):
        yield f"depth stopped at its bound of {depth:g} km"
    if event["error_scale"] > NOTED_SCALE:
        yield f"errors are widened {event['error_scale']:.1f} times to match the residuals"
    if event["improbable"]:
        yield "the residuals are too large for their errors: look for a blunder or a false minimum"
    if not spare:
        yield "no observations to spare: another source may fit as well"
    elif spare <= FEW_TO_SPARE:
        yield f"only {counted(spare, 'observation')} to spare: a blunder could go unseen"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
