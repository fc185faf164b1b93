"""A set of 1974-style tables as an Earth model with two phases."""

import numpy as np

from seiscards.arrays import Floats
from seiscards.earth import ellipticity
from seiscards.earth.geodesy import RADIUS_KM
from seiscards.earth.model_grid import DISTANCES, ModelTables, PhaseTables, evaluate, hermite
from seiscards.earth.traveltime import TableSet, TravelTimeTable

_SURFACE_VELOCITY = (5.57, 3.36)  # km/s: Jeffreys and Bullen's upper crust
_BULGE_KM = RADIUS_KM / 298.25
_LAST_P_DEGREE = 110


def model_of_tables(tables: TableSet) -> ModelTables:
    """Return P and PKPdf on the model grid, through every tabulated time."""
    sources = {"P": tables.p, "PKPdf": tables.pkp}

    def read(phase: str) -> PhaseTables:
        times, slownesses = _resample(sources[phase])
        table = TravelTimeTable(phase, DISTANCES, sources[phase].depths, times)
        # F(delta) drops to zero after P's last degree; a solver must not meet that step.
        own = (0, _LAST_P_DEGREE) if phase == "P" else (_LAST_P_DEGREE + 1, 180)
        factor = tables.ellipticity[ellipticity.DISTANCES.astype(int).clip(*own)]
        return PhaseTables(table, slownesses, _coefficients(factor))

    depths = {phase: table.depths for phase, table in sources.items()}
    return ModelTables(tables.code.lower(), _SURFACE_VELOCITY, depths, read)


def _resample(table: TravelTimeTable) -> tuple[Floats, Floats]:
    slopes = np.gradient(table.times, table.distances, axis=0)
    row = np.searchsorted(table.distances, DISTANCES).clip(1, len(table.distances) - 1) - 1
    width = np.diff(table.distances)[row, None]
    along = (DISTANCES - table.distances[row])[:, None] / width
    along[(along < 0) | (along > 1)] = np.nan
    cubic = hermite(
        table.times[row], table.times[row + 1], slopes[row] * width, slopes[row + 1] * width
    )
    times, slope = evaluate(cubic, along)
    return times, slope / width


def _coefficients(factor: Floats) -> Floats:
    """Expand F(delta) x (height of source + height of station) by the addition theorem."""
    angle = np.radians(ellipticity.DISTANCES)
    heights = ellipticity.legendre(np.cos(angle), np.sin(angle))
    heights[0] += 1
    terms = -2 / 3 * _BULGE_KM * factor * heights
    return np.broadcast_to(terms[..., None], ellipticity.SHAPE)
