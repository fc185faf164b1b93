"""One JED job."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from seiscards.arrays import Floats
from seiscards.families.blacknest.estimates import Solution, estimates, statistics
from seiscards.families.blacknest.focal_checks import table_cautions, table_suspects
from seiscards.families.blacknest.results import Readings
from seiscards.families.blacknest.running import Run
from seiscards.programs.jed import group
from seiscards.programs.jed.deck import JedTask
from seiscards.programs.jed.results import JedJob, StationTerm
from seiscards.solvers.epicentre.defects import Defects
from seiscards.solvers.epicentre.elimination import UnsolvableEvent
from seiscards.solvers.epicentre.equations import Unsolvable
from seiscards.solvers.epicentre.figure import DEPTH, EAST, NORTH, cosine, geographic
from seiscards.solvers.epicentre.joint import ITERATIONS, JointFit, JointProblem, fit_jointly
from seiscards.solvers.network import connected_groups

MAX_STATIONS = 5000
GROUP_DEFECTS = (
    "shrunken_longitude",
    "mirrored_shift",
    "last_event_distance",
    "unsigned_shift_test",
    "date_line_mean",
)


class GroupResults(NamedTuple):
    """The numbers that only JED prints. `variance` is the weighted one."""

    term_limits: Floats
    distance: Floats
    azimuth: Floats
    mean: tuple[float, float]
    variance: float
    test: group.ShiftTest


class JedRun(Run[JointFit]):
    digits = (0.001, 0.001, 0.0001)

    def __init__(self, task: JedTask) -> None:
        self.task = task
        self.title, self.names = task.title, [trial.name for trial in task.trials]
        known = task.arrivals.known
        arrivals, event = task.arrivals.select(known), task.event[known]
        self.stations = np.array(list(dict.fromkeys(arrivals.station.tolist())), dtype=str)
        by_code = np.argsort(self.stations)
        station = by_code[np.searchsorted(self.stations, arrivals.station, sorter=by_code)]
        # Readings go in event order, and the last card of a station and event counts.
        _, from_end = np.unique((event * len(self.stations) + station)[::-1], return_index=True)
        kept = np.sort(len(event) - 1 - from_end)
        kept = kept[np.argsort(event[kept], kind="stable")]
        start = np.array([trial.focus for trial in task.trials])
        origins = np.array([trial.seconds for trial in task.trials])[event[kept]]
        weighting = task.options.weighting
        self.problem = JointProblem(
            start=start,
            free=np.array([trial.free for trial in task.trials]),
            observed=arrivals.select(kept).observations(origins, event[kept]),
            station=station[kept],
            tables=task.options.tables,
            reweightings=ITERATIONS if weighting == 1 else max(weighting - 1, 0),
        )

    def find(self, defects: Defects) -> JointFit:
        self._check_network()
        try:
            return fit_jointly(self.problem, defects)
        except UnsolvableEvent as error:
            raise Unsolvable(f"event {self.names[error.event]}: {error}") from error

    def summarise(self, fit: JointFit, defects: Defects) -> Solution:
        last, task = fit.last, self.task
        stats = statistics(
            len(fit.passes) - 1, last.equations, fit.unknowns, task.quantiles, defects
        )
        variance = last.weighted_sum / stats.freedom if stats.freedom > 0 else np.nan
        mean = group.mean_epicentre(last.foci, defects)
        scale = np.ones_like(last.foci)
        if defects.shrunken_longitude:
            scale[:, EAST] = cosine(last.foci[:, NORTH])
        if task.options.limits:
            cofactors = fit.event_cofactors * scale[:, None, :] * scale[:, :, None]
            term_limits = stats.t * np.sqrt(variance * np.abs(np.diag(fit.system.term_cofactor)))
            test = group.shift_test(fit, variance, mean[0], defects)
        else:
            cofactors = np.full((len(scale), 4, 4), np.nan)
            term_limits, test = np.full(len(last.terms), np.nan), group.NO_TEST
        found = estimates(
            last.foci,
            cofactors,
            group.shifts(fit, defects),
            stats._replace(variance=variance),
            defects.unwrapped_longitude,
        )
        distance, azimuth = group.station_paths(fit, mean, defects)
        centre = float(geographic(mean[0])), mean[1]
        more = {
            "an area": (found.area, 0.01),
            "a station term": (last.terms, 0.001),
            "a mean longitude": (np.array(centre[1:]), 0.001),
            "a mean distance": (distance, 0.001),
            "a sum of squares due to shifts": (np.array([test.sum_of_squares]), 0.00001),
        }
        own = GroupResults(term_limits, distance, azimuth, centre, variance, test)
        return Solution(found, stats, last.equations, more, own)

    def suspects(self, solution: Solution) -> Iterator[str]:
        if self.problem.reweightings:
            yield "stale_weights"
        yield from GROUP_DEFECTS
        yield from table_suspects(solution, bool(self.problem.free[:, DEPTH].any()))

    def readings(self, solution: Solution) -> list[Readings]:
        codes = self.stations[self.problem.station]
        ends = np.searchsorted(self.problem.observed.event, np.arange(len(self.names) + 1)).tolist()
        return [Readings.of(codes, solution.equations, rows) for rows in map(slice, ends, ends[1:])]

    def cautions(self) -> Iterator[str]:
        if self.solution and self.fit:
            yield from table_cautions(self.solution, self.names, self.problem.tables)
            if self.problem.reweightings and not self.fit.last.reduction:
                yield "the residuals are too few, or too alike, for Jeffreys' weights: none is used"

    def result(self) -> JedJob:
        common = vars(super().result())
        if self.reason or not (self.solution and self.fit):
            return JedJob(**common)
        own: GroupResults = self.solution.own
        estimated = np.where(self.fit.system.active, 1, np.nan)
        columns = (
            *(self.stations, self.fit.last.terms * estimated, own.term_limits * estimated),
            *(own.distance, own.azimuth, np.bincount(self.problem.station)),
        )
        return JedJob(
            **common,
            stations=tuple(map(StationTerm, *(column.tolist() for column in columns))),
            mean_latitude=own.mean[0],
            mean_longitude=own.mean[1],
            mean_area_km2=own.test.area,
            shift_sum_of_squares=own.test.sum_of_squares,
            shifts_used=own.test.used if self.task.options.limits else None,
            weighted_sum_of_squares=self.fit.last.weighted_sum,
        )

    def _check_network(self) -> None:
        """Refuse a group of events that shares no station with the rest and has no master."""
        problem, stations = self.problem, len(self.stations)
        if stations > MAX_STATIONS:
            raise Unsolvable(f"{stations} stations are more than the limit of {MAX_STATIONS}")
        event = problem.observed.event
        groups = connected_groups(problem.station, event, stations, len(self.names))
        read = np.bincount(event, minlength=len(self.names)) > 0
        linked, first = np.unique(groups.of_event[read], return_index=True)
        anchored = groups.of_event[~problem.free[:, :DEPTH].any(axis=1)]
        if len(linked) > 1 and not np.isin(linked, anchored).all():
            names = ", ".join(np.array(self.names)[read][first[:10]])
            raise Unsolvable(
                f"the equations are singular: the events form {len(linked)} groups "
                f"with no station in common (those of {names})"
            )
