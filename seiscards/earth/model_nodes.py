"""A model's tables in memory: every phase's rows in one flat array, unpacked when first used."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from seiscards.arrays import Integers
from seiscards.earth import ellipticity, model_grid
from seiscards.earth.model_grid import WIDTH, ModelTables


class OnFirstUse:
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


class Nodes:
    """Times, slopes and ellipticity coefficients. Pass a phase through `unpacked` before using it.

    `anchors` holds the nearest whole cell to each cell, for the phases passed through `anchored`.
    """

    def __init__(self, tables: ModelTables) -> None:
        self.phases = tuple(tables.depths)
        self.rows = model_grid.DepthRows(list(tables.depths.values()))
        self._tables = tables
        # Pages of these that belong to an unused phase are never touched, so they cost nothing.
        self._times = np.empty(self.rows.count * WIDTH)
        self._slopes = np.empty(self.rows.count * WIDTH)
        self._times[: 2 * WIDTH] = self._slopes[: 2 * WIDTH] = np.nan
        self.coefficients = np.zeros((len(self.phases), *ellipticity.SHAPE))
        self.anchors = np.zeros(self.rows.count * WIDTH, dtype=np.int16)
        self.unpacked = OnFirstUse(len(self.phases), self._unpack)
        self.anchored = OnFirstUse(len(self.phases), self._anchor)

    def cubic(self, corner: Integers) -> model_grid.Cubic:
        """Return the cubics of the cells that start at some nodes."""
        times, slopes = self._times, self._slopes
        return model_grid.hermite(
            times.take(corner), times[1:].take(corner), slopes.take(corner), slopes[1:].take(corner)
        )

    def _unpack(self, index: int) -> None:
        phase = self._tables.read(self.phases[index])
        times, slopes = model_grid.nodes(phase.table.times.T, phase.slownesses.T)
        start = self.rows.first[index] * WIDTH
        self._times[start : start + times.size] = times.ravel()
        self._slopes[start : start + slopes.size] = slopes.ravel()
        self.coefficients[index] = phase.ellipticity

    def _anchor(self, index: int) -> None:
        self.unpacked(index)
        start, end = self.rows.first[index : index + 2] * WIDTH
        nearest = model_grid.nearest_cells(self._times[start:end].reshape(-1, WIDTH))
        self.anchors[start : end - WIDTH] = nearest.ravel()
