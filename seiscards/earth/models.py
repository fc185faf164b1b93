"""Earth models for locating: times, slopes and corrections of many phases, as arrays.

Every method broadcasts. `phase` is an index into `model.phases`, or an array of them; distances
are in degrees, depths in km and times in seconds. Outside a phase's table the answer is NaN.

Times are cubic in distance and linear in depth, with a row on every discontinuity. The first
derivatives are exactly those of the interpolated time, as a damped solver needs.

>>> model = load_model("ak135")
>>> model.predict(model.index("P"), [30.0, 170.0], 10.0).time.round(1).tolist()
[368.7, nan]
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from os import PathLike

import numpy as np
from numpy.typing import ArrayLike

from seiscards.arrays import Floats, Integers
from seiscards.earth import ellipticity, model_grid
from seiscards.earth.geodesy import KM_PER_DEGREE
from seiscards.earth.jeffreys_bullen import DATA, jeffreys_bullen
from seiscards.earth.model_file import read_model
from seiscards.earth.model_grid import WIDTH, ModelTables
from seiscards.earth.model_names import resolve
from seiscards.earth.model_of_tables import model_of_tables


@dataclass(frozen=True, eq=False)
class Prediction:
    """Travel times (s), with their slopes by distance (s/degree) and by depth (s/km).

    The slopes of the slowness (s/degree², s/degree/km) are None unless they were asked for.
    """

    time: Floats
    slowness: Floats
    by_depth: Floats
    slowness_by_distance: Floats | None = None
    slowness_by_depth: Floats | None = None


class _OnFirstUse:
    """Turns phase indices into an array, and prepares each phase the first time it is seen."""

    def __init__(self, count: int, prepare: Callable[[int], None]) -> None:
        self._ready = np.zeros(count, dtype=bool)
        self._prepare = prepare

    def __call__(self, phase: ArrayLike) -> Integers:
        indices = np.asarray(phase, dtype=np.int64)
        if not self._ready.take(indices).all():
            for index in np.flatnonzero(np.bincount(indices.ravel())).tolist():
                if not self._ready[index]:
                    self._prepare(index)
                    self._ready[index] = True
        return indices


class EarthModel:
    """The tables of one model. A phase is unpacked when it is first used.

    `phases` are IASPEI names, except that P and S are the first arrivals at any distance, direct
    or diffracted. `depth_limits[phase]` is the deepest source of each, and `max_depth` of any.
    """

    def __init__(self, tables: ModelTables) -> None:
        self.name = tables.name
        self.phases = tuple(tables.depths)
        depths = list(tables.depths.values())
        self.depth_limits: Floats = np.array([rows[-1] for rows in depths])
        self.max_depth = float(self.depth_limits.max())
        self._tables = tables
        self._rows = model_grid.DepthRows(depths)
        # Pages of these that belong to an unused phase are never touched, so they cost nothing.
        self._times = np.empty(self._rows.count * WIDTH)
        self._slopes = np.empty(self._rows.count * WIDTH)
        self._times[: 2 * WIDTH] = self._slopes[: 2 * WIDTH] = np.nan
        self._coefficients = np.zeros((len(depths), *ellipticity.SHAPE))
        self._anchors = np.zeros(self._rows.count * WIDTH, dtype=np.int16)
        self._unpacked = _OnFirstUse(len(depths), self._unpack)
        self._anchored = _OnFirstUse(len(depths), self._anchor)
        self._surface_velocity = np.array(
            [tables.surface_velocity[name.rstrip("gbn")[-1] == "S"] for name in self.phases]
        )

    def index(self, phase: str) -> int:
        """Return the index of a phase, or raise ValueError with the names that the model has."""
        if phase not in self.phases:
            raise ValueError(f"{self.name} has no {phase}; it has {', '.join(self.phases)}")
        return self.phases.index(phase)

    def predict(
        self, phase: ArrayLike, distance: ArrayLike, depth: ArrayLike, *, curvature: bool = False
    ) -> Prediction:
        """Return times and slopes; with `curvature`, the slopes of the slowness too.

        It is quickest to give one depth an event, shaped to broadcast over its readings.
        """
        row, fraction, per_km = self._rows.find(self._unpacked(phase), depth)
        cell, along, rate = model_grid.find_cell(distance)
        corner = row * WIDTH + cell
        above, below = self._cubic(corner), self._cubic(corner + WIDTH)
        time, slope = model_grid.evaluate(above, along)
        time_step, slope_step = model_grid.evaluate(below, along)
        time_step -= time
        slope_step -= slope
        time += fraction * time_step
        slope += fraction * slope_step
        if not curvature:
            return Prediction(time, slope * rate, time_step * per_km)
        bend_above, bend_below = (model_grid.curvature(c, cell) for c in (above, below))
        bend = bend_above + fraction * (bend_below - bend_above)
        return Prediction(time, slope * rate, time_step * per_km, bend, slope_step * rate * per_km)

    def extrapolate(self, phase: ArrayLike, distance: ArrayLike, depth: ArrayLike) -> Prediction:
        """Return `predict`, continued in a straight line from the nearest edge of the table.

        This can lead a solver home from a far start. Where `predict` is NaN it is no travel time.
        """
        indices = self._anchored(phase)
        near_depth = np.clip(depth, 0, self.depth_limits[indices])
        cell = model_grid.find_cell(distance)[0]
        anchor = self._anchors.take(self._rows.find(indices, near_depth)[0] * WIDTH + cell)
        near_distance = model_grid.clip_to_cell(distance, anchor)
        edge = self.predict(indices, near_distance, near_depth)
        beyond = edge.slowness * np.subtract(distance, near_distance)
        beyond += edge.by_depth * np.subtract(depth, near_depth)
        return Prediction(edge.time + beyond, edge.slowness, edge.by_depth)

    def reach(self, phase: int, depth: float) -> tuple[float, float] | None:
        """Return the nearest and farthest distance of a phase from a depth, or None."""
        distances = model_grid.MIDDLES
        cells = np.flatnonzero(np.isfinite(self.predict(phase, distances, depth).time))
        if len(cells) == 0:
            return None
        return float(model_grid.DISTANCES[cells[0] - 1]), float(model_grid.DISTANCES[cells[-1]])

    def at_depth(self, depth: float) -> "DepthSlice":
        """Return the model for one source depth: the same answers, several times as fast."""
        return DepthSlice(self, depth)

    def ellipticity(
        self,
        phase: ArrayLike,
        distance: ArrayLike,
        depth: ArrayLike,
        latitude: ArrayLike,
        cos_azimuth: ArrayLike,
        sin_azimuth: ArrayLike,
    ) -> Floats:
        """Return the seconds to add to a time for the Earth's flattening.

        `latitude` is the source's, geocentric, and the azimuth is from source to station. The
        correction is smooth and always finite, so it need not be renewed at every step.
        """
        terms = ellipticity.look_up(self._coefficients, self._unpacked(phase), distance, depth)
        return ellipticity.correction(terms, latitude, cos_azimuth, sin_azimuth)

    def elevation(self, phase: ArrayLike, slowness: ArrayLike, elevation_km: ArrayLike) -> Floats:
        """Return the seconds to add for a station's height, at the model's surface velocity."""
        vertical = self._surface_velocity[np.asarray(phase)] ** -2.0
        vertical = vertical - (np.asarray(slowness) / KM_PER_DEGREE) ** 2
        return np.asarray(np.sqrt(np.maximum(vertical, 0)) * elevation_km)

    def _cubic(self, corner: Integers) -> model_grid.Cubic:
        times, slopes = self._times, self._slopes
        return model_grid.hermite(
            times.take(corner), times[1:].take(corner), slopes.take(corner), slopes[1:].take(corner)
        )

    def _unpack(self, index: int) -> None:
        phase = self._tables.read(self.phases[index])
        times, slopes = model_grid.nodes(phase.table.times.T, phase.slownesses.T)
        start = self._rows.first[index] * WIDTH
        self._times[start : start + times.size] = times.ravel()
        self._slopes[start : start + slopes.size] = slopes.ravel()
        self._coefficients[index] = phase.ellipticity

    def _anchor(self, index: int) -> None:
        self._unpacked(index)
        start, end = self._rows.first[index : index + 2] * WIDTH
        nearest = model_grid.nearest_cells(self._times[start:end].reshape(-1, WIDTH))
        self._anchors[start : end - WIDTH] = nearest.ravel()


class DepthSlice:
    """A model with the source depth held. Make it once and use it for every step."""

    def __init__(self, model: EarthModel, depth: float) -> None:
        self.model = model
        self.depth = depth
        self._cubics = np.full((4, len(model.phases) * WIDTH), np.nan)
        self._terms = np.zeros((3, len(model.phases) * WIDTH))
        self._unpacked = _OnFirstUse(len(model.phases), self._unpack)

    def predict(self, phase: ArrayLike, distance: ArrayLike) -> tuple[Floats, Floats]:
        """Return times (s) and slownesses (s/degree). One phase for all is the quickest."""
        cell, along, rate = model_grid.find_cell(distance)
        cell = cell + self._unpacked(phase) * WIDTH
        constant, linear, square, cube = (terms.take(cell) for terms in self._cubics)
        time, slope = model_grid.evaluate((constant, linear, square, cube), along)
        slope *= rate
        return time, slope

    def ellipticity(
        self,
        phase: ArrayLike,
        distance: ArrayLike,
        latitude: ArrayLike,
        cos_azimuth: ArrayLike,
        sin_azimuth: ArrayLike,
    ) -> Floats:
        """Return `EarthModel.ellipticity` at this depth, in steps of a few milliseconds."""
        cell = model_grid.find_cell(distance)[0] + self._unpacked(phase) * WIDTH
        terms = [row.take(cell) for row in self._terms]
        return ellipticity.correction(terms, latitude, cos_azimuth, sin_azimuth)

    def _unpack(self, index: int) -> None:
        model = self.model
        phase = model._unpacked(index)
        row, fraction, _ = model._rows.find(phase, self.depth)
        corner = row * WIDTH + np.arange(WIDTH - 1)
        above, below = np.array(model._cubic(corner)), np.array(model._cubic(corner + WIDTH))
        cells = slice(index * WIDTH, (index + 1) * WIDTH - 1)
        self._cubics[:, cells] = above + fraction * (below - above)
        self._terms[:, cells] = ellipticity.look_up(
            model._coefficients, phase, model_grid.MIDDLES, self.depth
        )


def load_model(name_or_path: str | PathLike[str]) -> EarthModel:
    """Return ak135, iasp91, herrin, jb, or the model in a file made by `seiscards tables build`.

    jb is the 1974 table, which has only P and PKPdf.
    """
    found = resolve(name_or_path)
    return _built_in(found) if isinstance(found, str) else EarthModel(read_model(found))


@cache
def _built_in(name: str) -> EarthModel:
    if name == "jb":
        return EarthModel(model_of_tables(jeffreys_bullen()))
    return EarthModel(read_model(DATA / f"{name}.model"))
