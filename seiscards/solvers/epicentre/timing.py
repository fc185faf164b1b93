"""Travel times and their slopes, interpolated as the 1974 programs did."""

from typing import NamedTuple, Protocol

import numpy as np

from seiscards.arrays import Flags, Floats, Integers
from seiscards.earth.traveltime import TableSet, TravelTimeTable
from seiscards.solvers.epicentre.defects import MENDED, Defects

PKP_FROM = 110  # a card names no phase: from this distance on, its arrival is PKP
SURFACE_RANGE = (1, 105)


class Prediction(NamedTuple):
    """Seconds, seconds per degree and per km, F(delta), and which readings enter the fit."""

    time: Floats
    slowness: Floats
    depth_slope: Floats
    ellipticity: Floats
    used: Flags


class Timing(Protocol):
    def __call__(self, distance: Floats, depth: Floats) -> Prediction: ...


class TableTiming:
    """SPEEDY's and JED's: bilinear times, and slownesses from central differences."""

    def __init__(self, tables: TableSet, defects: Defects) -> None:
        self.tables = tables
        self.defects = defects
        p = tables.p
        self.slownesses = np.gradient(p.times, p.distances, axis=0)
        self.depth_slopes = np.diff(p.times, axis=1) / np.diff(p.depths)

    def __call__(self, distance: Floats, depth: Floats) -> Prediction:
        p = self.tables.p
        row, across = _cell(p.distances, distance, first=int(self.defects.near_source))
        column, down = _cell(p.depths, depth)
        time = _bilinear(p.times, row, column, across, down)
        slowness = _bilinear(self.slownesses, row, column, across, down)
        if self.defects.swapped_depth_slope:
            column, down = _cell(p.depths[:-1], depth)
            depth_slope = _bilinear(self.depth_slopes, row, column, down, across)
        else:
            near, far = self.depth_slopes[row, column], self.depth_slopes[row + 1, column]
            depth_slope = near + across * (far - near)
        used = distance < PKP_FROM
        if not used.all():
            time[~used] = _interpolate(self.tables.pkp, distance[~used], depth[~used])
        degree = np.maximum((distance + 0.5).astype(int), 1)
        return Prediction(time, slowness, depth_slope, self.tables.ellipticity[degree], used)


class SurfaceTiming:
    """SPUR's: surface times from 1 to 105 degrees, with a column of five-point slownesses."""

    def __init__(self, tables: TableSet, defects: Defects) -> None:
        self.defects = defects
        self.full = TableTiming(tables, MENDED)
        self.degrees = np.arange(SURFACE_RANGE[0], SURFACE_RANGE[1] + 1.0)
        self.times = times = np.interp(self.degrees, tables.p.distances, tables.p.times[:, 0])
        self.slownesses = np.gradient(times)
        self.slownesses[2:-3] = (times[:-5] - 8 * times[1:-4] + 8 * times[3:-2] - times[4:-1]) / 12
        self.slownesses = self.slownesses.round(2)

    def __call__(self, distance: Floats, depth: Floats) -> Prediction:
        full = self.full(distance, np.zeros_like(distance))
        row, across = _cell(self.degrees, distance)
        time = self.times[row] + across * (self.times[row + 1] - self.times[row])
        inside = (distance >= self.degrees[0]) & (distance < self.degrees[-1])
        slowness = np.interp(distance, self.degrees, self.slownesses) * inside
        used = np.ones_like(inside)
        if not self.defects.outside_table:
            time = np.where(inside, time, full.time)
            slowness = np.where(inside, slowness, full.slowness)
            used = distance < self.degrees[-1]
        line = 0.016 + 0.0006 * distance
        ellipticity = line if self.defects.linear_ellipticity else full.ellipticity
        return Prediction(time, slowness, np.zeros_like(time), ellipticity, used)


def _cell(nodes: Floats, values: Floats, first: int = 0) -> tuple[Integers, Floats]:
    """Return the cell of each value and its fraction across, which leaves 0-1 off the ends."""
    cell = np.clip(np.searchsorted(nodes, values, side="right") - 1, first, len(nodes) - 2)
    return cell, (values - nodes[cell]) / (nodes[cell + 1] - nodes[cell])


def _bilinear(
    grid: Floats, row: Integers, column: Integers, across: Floats, down: Floats
) -> Floats:
    near = grid[row, column] + down * (grid[row, column + 1] - grid[row, column])
    far = grid[row + 1, column] + down * (grid[row + 1, column + 1] - grid[row + 1, column])
    return np.asarray(near + across * (far - near))


def _interpolate(table: TravelTimeTable, distance: Floats, depth: Floats) -> Floats:
    (row, across), (column, down) = _cell(table.distances, distance), _cell(table.depths, depth)
    return _bilinear(table.times, row, column, across, down)
