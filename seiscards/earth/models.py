"""Earth models for locating: times, slopes and corrections of many phases, as arrays.

Every method broadcasts. `phase` is an index into `model.phases`, or an array of them; distances
are in degrees, depths in km and times in seconds. Outside a phase's table the answer is NaN.

Times are cubic in distance and linear in depth, with a row on every discontinuity. The first
derivatives are exactly those of the interpolated time, as a damped solver needs.

>>> model = load_model("ak135")
>>> model.predict(model.index("P"), [30.0, 170.0], 10.0).time.round(1).tolist()
[368.7, nan]
"""

from dataclasses import dataclass
from functools import cache
from os import PathLike

import numpy as np
from numpy.typing import ArrayLike

from seiscards.arrays import Floats
from seiscards.earth import ellipticity, model_grid
from seiscards.earth.depth_slice import DepthSlice
from seiscards.earth.geodesy import KM_PER_DEGREE
from seiscards.earth.jeffreys_bullen import DATA, jeffreys_bullen
from seiscards.earth.model_file import read_model
from seiscards.earth.model_grid import WIDTH, ModelTables
from seiscards.earth.model_names import resolve
from seiscards.earth.model_nodes import Nodes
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


class EarthModel:
    """The tables of one model. A phase is unpacked when it is first used.

    `phases` are IASPEI names, except that P and S are the first arrivals at any distance, direct
    or diffracted. `depth_limits[phase]` is the deepest source of each, and `max_depth` of any.
    """

    def __init__(self, tables: ModelTables) -> None:
        self.name = tables.name
        self.phases = tuple(tables.depths)
        self.depth_limits: Floats = np.array([rows[-1] for rows in tables.depths.values()])
        self.max_depth = float(self.depth_limits.max())
        self._nodes = Nodes(tables)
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
        nodes = self._nodes
        row, fraction, per_km = nodes.rows.find(nodes.unpacked(phase), depth)
        cell, along, rate = model_grid.find_cell(distance)
        corner = row * WIDTH + cell
        above, below = nodes.cubic(corner), nodes.cubic(corner + WIDTH)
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
        nodes = self._nodes
        indices = nodes.anchored(phase)
        near_depth = np.clip(depth, 0, self.depth_limits[indices])
        cell = model_grid.find_cell(distance)[0]
        anchor = nodes.anchors.take(nodes.rows.find(indices, near_depth)[0] * WIDTH + cell)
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

    def at_depth(self, depth: float) -> DepthSlice:
        """Return the model for one source depth: the same answers, several times as fast."""
        return DepthSlice(self._nodes, depth)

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
        nodes = self._nodes
        terms = ellipticity.look_up(nodes.coefficients, nodes.unpacked(phase), distance, depth)
        return ellipticity.correction(terms, latitude, cos_azimuth, sin_azimuth)

    def elevation(self, phase: ArrayLike, slowness: ArrayLike, elevation_km: ArrayLike) -> Floats:
        """Return the seconds to add for a station's height, at the model's surface velocity."""
        vertical = self._surface_velocity[np.asarray(phase)] ** -2.0
        vertical = vertical - (np.asarray(slowness) / KM_PER_DEGREE) ** 2
        return np.asarray(np.sqrt(np.maximum(vertical, 0)) * elevation_km)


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
