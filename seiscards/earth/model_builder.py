"""Tabulate the phases of a layered Earth, with depths as close as each phase needs."""

from collections.abc import Callable
from functools import cache
from itertools import pairwise

import numpy as np

from seiscards.arrays import Flags, Floats
from seiscards.earth import ray_ellipticity
from seiscards.earth.branches import PHASES, LayeredEarth, Source, earliest
from seiscards.earth.model_grid import DISTANCES, ModelTables, PhaseTables
from seiscards.earth.traveltime import TravelTimeTable

MAX_DEPTH_KM = 800.0
_WIDEST_KM = 20.0
_TOLERANCE = 0.025  # s: two rows are split if a straight line between them is out by more
_JUMP = 0.045  # s: a node is dropped if it is still out by this much at the finest spacing
_LOST_DEGREES = 0.5  # two rows are also split if a branch's end moves more than this between them

# The times and slownesses of one phase from one depth, shaped (2, distances).
Row = Callable[[float], Floats]


def tabulate(
    name: str,
    earth: LayeredEarth,
    flattening: ray_ellipticity.Flattening,
    progress: Callable[[float, float], None] | None = None,
) -> ModelTables:
    """Return the tables of every phase that the model has. `progress` is told of each."""
    phases = {}
    for done, phase in enumerate(PHASES, 1):
        table, slownesses = tabulate_phase(earth, phase)
        if table:
            terms = ray_ellipticity.coefficients(earth, phase, flattening)
            phases[phase] = PhaseTables(table, slownesses, terms)
        if progress:
            progress(done, len(PHASES))
    p, s = (round(shells.radius / shells.slowness(0), 6) for shells in earth.shells.values())
    depths = {phase: tables.table.depths for phase, tables in phases.items()}
    return ModelTables(name, (p, s), depths, phases.__getitem__)


def tabulate_phase(earth: LayeredEarth, phase: str) -> tuple[TravelTimeTable | None, Floats]:
    """Return a phase's times, or None if the model has no such phase, and its slownesses."""
    seeds = _seeds(earth, min(earth.zone(phase)[1], MAX_DEPTH_KM))
    rows = _refine(cache(lambda depth: _row(Source(earth, depth), phase)), seeds)
    depths = np.array(sorted(rows))
    times, slownesses = np.stack([rows[depth] for depth in depths], axis=-1)
    exists = len(depths) > 1 and np.isfinite(times).any()
    return TravelTimeTable(phase, DISTANCES, depths, times) if exists else None, slownesses


def _row(source: Source, phase: str) -> Floats:
    """Return times and slownesses, without the nodes just past a jump from branch to branch."""
    row = np.array(earliest(source.branches(phase), DISTANCES)[:2])
    times, slownesses = row
    widths = np.diff(DISTANCES)
    # Where two branches cross, the step in time lies between those of the two slownesses.
    excess = np.abs(np.diff(times) - widths * (slownesses[1:] + slownesses[:-1]) / 2)
    row[:, 1:][:, excess > widths * np.abs(np.diff(slownesses)) / 2 + _JUMP] = np.nan
    return row


def _seeds(earth: LayeredEarth, deepest: float) -> list[float]:
    """Return depths no more than `_WIDEST_KM` apart that include every discontinuity."""
    edges = {0.0, deepest, earth.conrad, earth.moho}
    for shells in earth.shells.values():
        jumps = np.abs(shells.top_slowness[1:] / shells.bottom_slowness[:-1] - 1) > 1e-6
        edges.update(shells.tops[1:][jumps].tolist())
    seeds = [0.0]
    for top, bottom in pairwise(sorted(edge for edge in edges if edge <= deepest)):
        steps = int(np.ceil((bottom - top) / _WIDEST_KM))
        seeds += [*np.linspace(top, bottom, steps + 1)[1:-1].round(3).tolist(), bottom]
    return seeds


def _refine(row: Row, seeds: list[float]) -> dict[float, Floats]:
    rows = {depth: row(depth).copy() for depth in seeds}
    pending = list(pairwise(seeds))
    while pending:
        top, bottom = pending.pop()
        middle = round((top + bottom) / 2, 6)
        between = row(middle)[0]
        line = (row(top)[0] + row(bottom)[0]) / 2
        error = np.abs(line - between)
        lost = _span(np.isfinite(between) & np.isnan(line))
        if bottom - top <= _finest(middle):
            for depth in (top, bottom):
                rows[depth][:, error > _JUMP] = np.nan
        elif (error > _TOLERANCE).any() or lost > _LOST_DEGREES:
            rows[middle] = row(middle).copy()
            pending += [(top, middle), (middle, bottom)]
    return rows


def _finest(depth: float) -> float:
    """Return the closest spacing of rows, in km: branches cross at sharper angles in the crust."""
    return 0.35 if depth < 80 else 1.0


def _span(nodes: Flags) -> float:
    return float(np.gradient(DISTANCES)[nodes].sum())
