"""What SPEEDY and JED both watch for in a fit that used the travel-time tables."""

from collections.abc import Iterator, Sequence

import numpy as np

from seiscards.earth.traveltime import TableSet
from seiscards.families.blacknest.estimates import Solution
from seiscards.solvers.epicentre.quantiles import ONE_BY_ONE

LAST_ITERATION = 10


def table_suspects(solution: Solution, free_depth: bool) -> Iterator[str]:
    """Name the defects of both programs that could have touched a solution."""
    if free_depth:
        yield "swapped_depth_slope"
    if (solution.equations.distance < 1).any():
        yield "near_source"
    if solution.statistics.freedom > ONE_BY_ONE:
        yield "stepped_quantiles"
    if (np.abs(solution.estimates.longitude) > 180).any():
        yield "unwrapped_longitude"


def table_cautions(solution: Solution, names: Sequence[str], tables: TableSet) -> Iterator[str]:
    depth, deepest = solution.estimates.depth_km, tables.p.depths[-1]
    outside = np.flatnonzero((depth < -0.005) | (depth > deepest))
    if len(outside):
        others = f" (and {len(outside) - 1} more)" if len(outside) > 1 else ""
        yield (
            f"{names[outside[0]]} is {depth[outside[0]]:.2f} km deep{others}: "
            f"outside 0-{deepest:g} km, travel times are extrapolated"
        )
    stats = solution.statistics
    if stats.iterations == LAST_ITERATION and stats.sum_of_squares > 1e-4:
        yield f"all {LAST_ITERATION} iterations were used, though the last changed little"
