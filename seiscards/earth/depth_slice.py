"""An Earth model for one source depth, whose rows are blended once and not at every step."""

import numpy as np
from numpy.typing import ArrayLike

from seiscards.arrays import Floats
from seiscards.earth import ellipticity, model_grid
from seiscards.earth.model_grid import WIDTH
from seiscards.earth.model_nodes import Nodes, OnFirstUse


class DepthSlice:
    """A model with the source depth held. Make it once and use it for every step."""

    def __init__(self, nodes: Nodes, depth: float) -> None:
        self.depth = depth
        self._nodes = nodes
        self._cubics = np.full((4, len(nodes.phases) * WIDTH), np.nan)
        self._terms = np.zeros((3, len(nodes.phases) * WIDTH))
        self._unpacked = OnFirstUse(len(nodes.phases), self._unpack)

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
        nodes = self._nodes
        phase = nodes.unpacked(index)
        row, fraction, _ = nodes.rows.find(phase, self.depth)
        corner = row * WIDTH + np.arange(WIDTH - 1)
        above, below = np.array(nodes.cubic(corner)), np.array(nodes.cubic(corner + WIDTH))
        cells = slice(index * WIDTH, (index + 1) * WIDTH - 1)
        self._cubics[:, cells] = above + fraction * (below - above)
        self._terms[:, cells] = ellipticity.look_up(
            nodes.coefficients, phase, model_grid.MIDDLES, self.depth
        )
