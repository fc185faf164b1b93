"""Warnings about a run: gaps in its input, unlikely results, and the original's defects."""

from collections.abc import Iterator

import numpy as np

from seiscards.arrays import Flags
from seiscards.families.lasa.messages import about_lines
from seiscards.families.lasa.tape import too_wide
from seiscards.programs.anomaly.deck import Clocks
from seiscards.programs.anomaly.run import Defects, Run, amplitude_ratios, usable

# Far above any true anomaly or residual, and below a slip of one minute.
UNLIKELY_SECONDS = 30.0
# A defect is reported when it moves a ratio by this much, and by this fraction of itself.
NOTICEABLE = 0.01


def doubts(run: Run) -> list[str]:
    """Return a line for each kind of doubt, naming the cards that raise it."""
    deck = run.deck
    kinds = [(deck.events.lines, _of_events(run)), (deck.phases.lines, _of_phases(run))]
    return [
        warning
        for lines, found in kinds
        for flags, message in found
        for warning in about_lines(deck.file, lines[flags], message)
    ]


def _of_events(run: Run) -> Iterator[tuple[Flags, str]]:
    events, owners = run.deck.events, run.deck.phases.owners
    yield ~run.timed, "the reference subarray has no time, so the time anomalies are left empty"
    yield ~(events.depths_km >= 0), "the depth is blank or negative, so surface times are used"
    yield run.paths.through_core, "the event is beyond the P table, so PKP times are used"
    yield (
        np.isnan(run.paths.azimuths),
        "the event is at the standard subarray or its antipode, so it has no azimuth",
    )
    yield _blank_seconds(run, events.origins, "the origin's")
    residuals = np.abs(run.observed - run.predicted)
    some_far, some_near = (
        np.bincount(owners, flags) > 0
        for flags in (residuals > UNLIKELY_SECONDS, residuals <= UNLIKELY_SECONDS)
    )
    yield (
        some_far & ~some_near,
        f"every arrival is over {UNLIKELY_SECONDS:g} s from its J-B time: check the event card",
    )


def _of_phases(run: Run) -> Iterator[tuple[Flags, str]]:
    phases = run.deck.phases
    yield _blank_seconds(run, phases.arrivals, "the arrival's")
    yield np.isnan(run.predicted), "the distance is outside the J-B table of this event's phase"
    yield (
        (phases.zero_to_peak == 0) | (phases.peak_to_peak == 0),
        "an amplitude of zero is taken as not read",
    )
    yield (
        np.abs(run.anomalies[:, 0]) > UNLIKELY_SECONDS,
        f"the time anomaly is over {UNLIKELY_SECONDS:g} s: check the hour and minute",
    )
    yield (
        np.asarray(too_wide(run.anomalies).any(axis=1)),
        "an anomaly does not fit the tape, and is left off",
    )
    if run.defects.unseen_signals_count:
        yield _unseen_signals(run)


def _blank_seconds(run: Run, clocks: Clocks, whose: str) -> tuple[Flags, str]:
    message = f"{whose} seconds are blank, so its time is missing"
    if run.defects.blanks_print_as_zero:
        message += "; the listing's OBS. TIME takes them as zero, and --corrected does not"
    return np.isnan(clocks.seconds) & ~np.isnan(clocks.of_day(blank_seconds=0)), message


def _unseen_signals(run: Run) -> tuple[Flags, str]:
    phases, ratios = run.deck.phases, run.anomalies[:, 1:]
    seen = usable(phases, Defects.mended())
    change = np.abs(amplitude_ratios(phases, seen) / ratios - 1)
    moved = (change > NOTICEABLE) & (change * ratios > NOTICEABLE)
    spoilt = np.bincount(phases.owners, moved.any(axis=1)) > 0
    return (
        ~seen & spoilt[phases.owners],
        "a grade 4 amplitude (no signal seen) is in the means; --corrected leaves it out, "
        f"which moves ratios by up to {change[moved].max(initial=0):.1%}",
    )
