"""What a user should know about a fit: thin data, and how far each defect moved the answers."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from seiscards.arrays import Flags, Floats
from seiscards.exchange.wording import SHOWN_NAMES, counted, some
from seiscards.programs.lsmf.fit import (
    ORIGINAL,
    Equations,
    Fit,
    assess,
    equations,
    solve,
    t_entry,
)
from seiscards.programs.lsmf.job import T_TABLE, MagnitudeJob
from seiscards.solvers.two_way import IllConditionedError

NOTABLE = 0.01
TERM_DIGIT, LIMIT_DIGIT = 1e-3, 1e-5


def thin_data(job: MagnitudeJob) -> Iterator[str]:
    """Yield a line each for repeated pairs, lone readings, and a fit with nothing to spare."""
    last, pair = job.pairs()
    repeats = last[np.bincount(pair) > 1]
    if len(repeats):
        shown = repeats[:SHOWN_NAMES]
        stations, events = (side.names[side.index[shown]] for side in (job.stations, job.events))
        names = [f"{station} for {event}" for station, event in zip(stations, events, strict=True)]
        pairs = counted(len(repeats), "station-event pair")
        yield f"{pairs} with more than one reading: {some(names, len(repeats))}"
    for noun, roster in (("station", job.stations), ("event", job.events)):
        lone = roster.names[roster.counts == 1]
        if len(lone):
            yield f"{counted(len(lone), noun)} with one reading, fitted exactly: {some(lone)}"
    if len(job.magnitudes) < len(job.stations) + len(job.events):
        yield "no degrees of freedom are left, so no limit can be estimated"


def defect_effects(job: MagnitudeJob, system: Equations, fit: Fit) -> Iterator[str]:
    """Yield a line for each defect that, by itself, moved a printed number notably."""
    if len(system.readings) < len(job.magnitudes):
        yield from _repeats(job, fit)
    if not fit.degrees_of_freedom:
        yield "the original prints limits of 0 that mean nothing; --corrected leaves them empty"
        return
    mended = assess(job, system, fit.solution, replace(ORIGINAL, noisy_zero_sums=False))
    if change := _limit_change(fit, mended):
        yield (
            f"the original treats the zero sums as noisy readings, which {change}; "
            "--corrected makes them exact"
        )
    if np.any(job.weights != 1):
        mended = assess(job, system, fit.solution, replace(ORIGINAL, squared_weights=False))
        if change := _limit_change(fit, mended):
            yield f"the original squares the weights, which {change}; --corrected does not"
    # The report's own table is never 1% out, but a deck may carry another.
    usual = T_TABLE[t_entry(fit.degrees_of_freedom)]
    if abs(fit.student_t / usual - 1) > NOTABLE:
        yield f"the t cards give {fit.student_t:g}, not {usual:g}; --corrected computes t at 95%"


def _repeats(job: MagnitudeJob, fit: Fit) -> Iterator[str]:
    defects = replace(ORIGINAL, overwritten_repeats=False)
    system = equations(job, defects)
    try:
        mended = assess(job, system, solve(job, system), defects)
    except IllConditionedError:
        change = "moves terms by an unknown amount"
    else:
        given, right = _terms(fit), _terms(mended)
        moved = _notable(given, right, TERM_DIGIT).any()
        shift = f"moves terms by up to {np.abs(given - right).max():.3f}"
        change = shift if moved else _limit_change(fit, mended)
    if change:
        yield (
            f"the original adds up the readings of a repeated pair, which corrupts the fit and "
            f"{change}; --corrected fits each reading"
        )


def _terms(fit: Fit) -> Floats:
    return np.concatenate([fit.stations.terms, fit.events.terms, [fit.mean]])


def _limits(fit: Fit) -> Floats:
    return np.concatenate([fit.stations.limits, fit.events.limits, [fit.mean_limit]])


def _notable(given: Floats, right: Floats, digit: float) -> Flags:
    return np.abs(given - right) > np.maximum(NOTABLE * np.abs(right), digit)


def _limit_change(fit: Fit, mended: Fit) -> str:
    """Say how far the limits are from the mended ones, or return "" if not notably."""
    given, right = _limits(fit), _limits(mended)
    moved = _notable(given, right, LIMIT_DIGIT)
    if not moved.any():
        return ""
    verb = "widens" if given.sum() > right.sum() else "narrows"
    sizeable = moved & (right > LIMIT_DIGIT)
    if not sizeable.any():
        return f"{verb} limits by up to {np.abs(given - right).max():.5f}"
    return f"{verb} limits by up to {np.abs(given[sizeable] / right[sizeable] - 1).max():.0%}"
