"""`series synth`: artificial microseisms of one component or three (section 1.4, appendix F)."""

from collections.abc import Sequence
from itertools import combinations
from typing import Unpack

import numpy as np

from seiscards.arrays import Floats
from seiscards.cards.errors import InputError
from seiscards.exchange.series import check_values, require_same_rate
from seiscards.exchange.series_files import SeriesSource
from seiscards.families.galbraith.inputs import Inputs
from seiscards.families.galbraith.noise import SEED, THESIS_HOURS
from seiscards.families.galbraith.options import (
    ControlError,
    Progress,
    RecordOptions,
    checked,
    no_progress,
    refuse_unused,
)
from seiscards.families.galbraith.settings import samples
from seiscards.programs.series.synthesis_page import ArtificialNoise, SynthesisReport
from seiscards.solvers.series import spectra
from seiscards.solvers.series.noise import coherent_filters, noise_blocks

MAX_POINTS = 10**9
MAX_COHERENCY_ROWS = 5000
_MEASURED_POINTS = 1 << 18


def synth(
    *wavelets: SeriesSource,
    hours: float | None = None,
    seed: int | None = None,
    coherencies: Sequence[float] | None = None,
    coherency_file: SeriesSource | None = None,
    beside: SeriesSource | None = None,
    tab_size: int | None = None,
    progress: Progress = no_progress,
    **record: Unpack[RecordOptions],
) -> SynthesisReport:
    """Generate `hours` of noise from one wavelet, or three components from one or three.

    `coherencies` are for the pairs 1-2, 1-3 and 2-3; `coherency_file` has them as three columns,
    from 0 to half the rate. `beside` is a real record to plot above the artificial one.

    >>> noise = synth(np.array([1, 0.5]), rate=10, hours=1, coherencies=[0.8, 0.6, 0.4]).jobs[0]
    >>> [round(value, 1) for value in noise.measured_coherencies]
    [0.8, 0.6, 0.4]
    """
    inputs = Inputs(checked(record, RecordOptions, hours=hours, seed=seed), tab_size)
    if len(wavelets) not in (1, 3):
        raise InputError(f"expected one wavelet or three, found {len(wavelets)}")
    if beside is None:
        refuse_unused(inputs.options, "start duration resample", "needs --beside: use --hours")
    terms, rates, files = zip(*map(inputs.wavelet, wavelets), strict=True)
    for rate, file in zip(rates, files, strict=True):
        require_same_rate(files[0], rates[0], file, rate)
    table = _coherency_table(inputs, coherencies, coherency_file, len(wavelets))
    try:
        three = terms * (3 // len(terms))
        filters = terms[0][None, None] if table is None else coherent_filters(three, table)
    except ValueError as error:
        raise InputError(str(error)) from error
    real = None if beside is None else inputs.noise(beside)
    points = samples(3600 * inputs.options.get("hours", THESIS_HOURS), rates[0])
    seed = inputs.options.get("seed", SEED)
    if not 2 <= points <= MAX_POINTS:
        raise ControlError("hours", f"expected 2 to {MAX_POINTS:,} samples, found {points:,}")
    rms, measured = _measure(filters, points, seed, progress)
    asked = [] if table is None else table.mean(axis=0).tolist()
    title = ", ".join(dict.fromkeys(files))
    result = ArtificialNoise(title, filters, rates[0], points, seed, rms, asked, measured, real)
    return SynthesisReport([result], inputs.warnings)


def _coherency_table(
    inputs: Inputs, values: Sequence[float] | None, file: SeriesSource | None, wavelets: int
) -> Floats | None:
    if values is not None and file is not None:
        raise InputError("give --coherencies or --coherency-file, not both")
    if file is not None:
        channels = inputs.channels(file, "COHERENCY")
        table = np.column_stack([check_values(one, one.segments[0]) for one in channels])
    elif values is not None:
        table = np.array([values], dtype=float)
    else:
        return np.zeros((1, 3)) if wavelets == 3 else None
    if table.shape[1] != 3 or not np.all((table >= 0) & (table <= 1)):
        raise InputError("expected three coherencies from 0 to 1, for the pairs 1-2, 1-3 and 2-3")
    if len(table) > MAX_COHERENCY_ROWS:
        raise InputError(f"a coherency file has at most {MAX_COHERENCY_ROWS} rows")
    return table


def _measure(
    filters: Floats, points: int, seed: int, progress: Progress
) -> tuple[Floats, list[float]]:
    """The r.m.s. of each component, and the coherency of each pair over the opening samples."""
    squares = sum(
        (np.sum(block**2, axis=1) for block in noise_blocks(filters, points, seed, progress)),
        np.zeros(len(filters)),
    )
    opening = np.hstack(list(noise_blocks(filters, min(points, _MEASURED_POINTS), seed)))
    return np.sqrt(squares / points), [_mean_coherency(*pair) for pair in combinations(opening, 2)]


def _mean_coherency(one: Floats, other: Floats) -> float:
    # Few samples to a band would make even independent series look coherent.
    bands = max(len(one) // 500, 1)
    autos = spectra.auto_spectrum(one, bands), spectra.auto_spectrum(other, bands)
    return float(spectra.coherency(spectra.cross_spectrum(one, other, bands), *autos).mean())
