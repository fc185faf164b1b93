"""From a job to its result: solved whole, solved group by group, or not solved."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace

from seiscards.cards.errors import InputError
from seiscards.exchange.wording import SHOWN_NAMES, counted, some
from seiscards.programs.lsmf import cautions
from seiscards.programs.lsmf.fit import ORIGINAL, Defects, Fit, assess, equations, solve
from seiscards.programs.lsmf.job import MagnitudeJob
from seiscards.solvers.network import connected_groups
from seiscards.solvers.two_way import IllConditionedError

# The side that is not eliminated needs a square matrix: 800 MB at this size.
MAX_SMALLER_SIDE = 10_000


@dataclass(frozen=True, eq=False)
class MagnitudeResult:
    """A job and its fit, or the reason it has none. `groups` are a disconnected job's parts."""

    job: MagnitudeJob
    fit: Fit | None = None
    reason: str = ""
    groups: tuple[MagnitudeJob, ...] = ()
    warnings: tuple[str, ...] = ()
    seconds: float = 0.0

    @property
    def title(self) -> str:
        return self.job.title

    @property
    def solved(self) -> bool:
        return self.fit is not None


def run_job(job: MagnitudeJob, defects: Defects, each_group: bool) -> list[MagnitudeResult]:
    """Return a job's result; with `each_group`, one for each connected group in it."""
    if job.stop_line:
        reason = f"the blank card on line {job.stop_line} asks for the input only"
        return [MagnitudeResult(job, reason=reason)]
    if not len(job.magnitudes):
        return [MagnitudeResult(job, reason="it has no readings")]
    stations, events = job.stations, job.events
    groups = connected_groups(stations.index, events.index, len(stations), len(events))
    if groups.count == 1:
        return [_fit(job, defects)]
    parts, unread = job.split(groups), list(_unread(job))
    if not each_group:
        faults = [*unread, _disconnection(parts)] if len(parts) > 1 else unread
        remedy = "solves each by itself" if len(parts) > 1 else "solves the rest"
        reason = f"{'; '.join(faults)}; --each-group {remedy}"
        return [MagnitudeResult(job, reason=reason, groups=tuple(parts))]
    notes = [f"{line} (left out)" for line in unread]
    if len(parts) > 1:
        notes.append(f"terms cannot be compared between the {len(parts):,} groups")
        parts = [
            replace(part, title=f"{job.title} (GROUP {number} OF {len(parts)})".lstrip())
            for number, part in enumerate(parts, 1)
        ]
    first, *rest = (_fit(part, defects) for part in parts)
    return [replace(first, warnings=(*notes, *first.warnings)), *rest]


def _fit(job: MagnitudeJob, defects: Defects) -> MagnitudeResult:
    if min(len(job.stations), len(job.events)) > MAX_SMALLER_SIDE:
        raise InputError(
            f"{len(job.stations):,} stations and {len(job.events):,} events are too many: "
            f"one of the two must be at most {MAX_SMALLER_SIDE:,}"
        )
    start = time.process_time()
    system = equations(job, defects)
    try:
        fit = assess(job, system, solve(job, system), defects)
    except IllConditionedError:
        reason = "the weights differ so widely that rounding would decide the terms"
        return MagnitudeResult(job, reason=reason)
    seconds = time.process_time() - start
    warnings = list(cautions.thin_data(job))
    if defects == ORIGINAL:
        warnings += cautions.defect_effects(job, system, fit)
    return MagnitudeResult(job, fit, warnings=tuple(warnings), seconds=seconds)


def _unread(job: MagnitudeJob) -> Iterator[str]:
    for noun, roster in (("station", job.stations), ("event", job.events)):
        names = roster.names[roster.counts == 0]
        if len(names):
            yield f"{counted(len(names), noun)} with no readings: {some(names)}"


def _disconnection(parts: list[MagnitudeJob]) -> str:
    names = [
        f"[stations {some(part.stations.names)}; events {some(part.events.names)}]"
        for part in parts[:SHOWN_NAMES]
    ]
    return f"the network is disconnected, in {len(parts):,} groups: {some(names, len(parts))}"
