"""`series stats`: the tests of normality and independence (appendices B to D)."""

from dataclasses import replace
from typing import Unpack

import numpy as np

from seiscards.exchange.series import Series
from seiscards.exchange.series_files import SeriesSource
from seiscards.families.galbraith.inputs import Inputs
from seiscards.families.galbraith.options import RecordOptions, checked
from seiscards.programs.series.statistics_page import (
    Independence,
    Statistics,
    StatisticsDefects,
    StatisticsReport,
)
from seiscards.solvers.series.chi_square import chi_square
from seiscards.solvers.series.distribution import Moments, edgeworth_fits, histogram, normality
from seiscards.solvers.series.independence import (
    HANDS,
    contingency,
    joint_density,
    poker_count,
    to_digits,
)

LEAST_POINTS = 25
ORIGINAL = StatisticsDefects(approximate_tail=True, swapped_hands=True, coarse_deciles=True)
MENDED = StatisticsDefects()


def stats(
    source: SeriesSource,
    *,
    corrected: bool = False,
    tab_size: int | None = None,
    **record: Unpack[RecordOptions],
) -> StatisticsReport:
    """Test a series for normality and independence. The rate is needed only to cut a window.

    >>> stats(np.random.default_rng(1).normal(size=3321)).jobs[0].normality.ranges
    57
    """
    inputs = Inputs(checked(record, RecordOptions), tab_size)
    series = inputs.noise(source, needs_rate=False)
    series.require(LEAST_POINTS, "the chi-square test")
    result = _analyse(series, MENDED if corrected else ORIGINAL)
    warnings = [] if corrected else _defect_warning(result)
    if result.independence is None:
        warnings.append("the series has too few distinct values for the tests of independence")
    return StatisticsReport([result], [*inputs.warnings, *warnings], corrected)


def _analyse(series: Series, defects: StatisticsDefects) -> Statistics:
    moments, (counts, edges) = Moments.of(series.values), histogram(series.values)
    return Statistics(
        series.file,
        series,
        replace(moments, mean=series.mean),
        normality(series.values, moments, approximate=defects.approximate_tail),
        _independence(series, defects),
        counts,
        edges + series.mean,
        edgeworth_fits(counts, edges, moments, approximate=defects.approximate_tail),
        defects,
    )


def _independence(series: Series, defects: StatisticsDefects) -> Independence | None:
    # A spike can crowd the histogram until a digit is empty, which stopped the original.
    for coarse in dict.fromkeys([defects.coarse_deciles, False]):
        digits = to_digits(series.values, coarse=coarse)
        try:
            mean_square, dependency = contingency(joint_density(digits))
        except ValueError:
            continue
        counts = poker_count(digits)
        if defects.swapped_hands:
            counts["full house"], counts["straight"] = counts["straight"], counts["full house"]
        expected = {hand: share * (len(digits) // 5) for hand, share in HANDS.items()}
        return Independence(counts, expected, mean_square, dependency)
    return None


def _defect_warning(result: Statistics) -> list[str]:
    """Name the defects that move a printed number by more than 1%."""
    moved = []
    tests = [result.normality.test, *(fit.test for fit in result.edgeworth if fit.test)]
    exact = [chi_square(test.value, test.degrees_of_freedom).probability for test in tests]
    if not np.allclose([test.probability for test in tests], exact, rtol=0.01, atol=1e-5):
        moved.append("approximates the tail of chi-square")
    if found := result.independence:
        if found.counts["full house"] != found.counts["straight"]:
            moved.append("swaps the counts of full houses and straights")
        fine = _independence(result.series, replace(result.defects, coarse_deciles=False)) or found
        figures = [[*test.counts.values(), test.dependency] for test in (found, fine)]
        if not np.allclose(figures[0], figures[1], rtol=0.01, atol=0):
            moved.append("takes its deciles from the histogram")
    return [f"the original {'; '.join(moved)}; --corrected mends this"] if moved else []
