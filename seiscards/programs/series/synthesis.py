"""`series synth`: artificial microseisms of one component or three (section 1.4, appendix F)."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from seiscards.arrays import Floats
from seiscards.cards.errors import InputError
from seiscards.cards.lines import Line
from seiscards.cards.printer import Printer
from seiscards.exchange.serialise import Columns
from seiscards.exchange.series import Series, check_values, require_same_rate
from seiscards.exchange.series_files import SeriesSource, series_table
from seiscards.families.galbraith.inputs import Inputs
from seiscards.families.galbraith.noise import SEED, THESIS_HOURS, rms
from seiscards.families.galbraith.options import (
    Progress,
    RecordOptions,
    checked,
    no_progress,
    refuse_unused,
)
from seiscards.families.galbraith.report import SAMPLES, SEED_LINE, Result, ThesisReport
from seiscards.families.galbraith.settings import samples
from seiscards.plots.series import draw_traces
from seiscards.solvers.series import spectra
from seiscards.solvers.series.noise import coherent_filters, noise_blocks

if TYPE_CHECKING:
    from matplotlib.figure import SubFigure

MAX_VALUES = 50_000_000
MAX_COHERENCY_ROWS = 5000
PLOTTED_POINTS = 1200
_MEASURED_POINTS = 1 << 18

COMPONENT_HEADING = Line("(1H0,'COMPONENT   R.M.S. EXPECTED   R.M.S. GENERATED')")
COMPONENT = Line("(1X,I9,1PE18.5,E19.5)", "event expected_rms rms")
PAIR_HEADING = Line("(1H0,'     PAIR   MEAN COHERENCY ASKED FOR   MEASURED')")
PAIR = Line("(6X,A4,F27.3,F11.3)", "event asked measured")
_PAIRS = ("1-2", "1-3", "2-3")


@dataclass(frozen=True)
class ArtificialNoise(Result):
    """Generated components. Coherencies are means over frequency, for 1-2, 1-3 and 2-3."""

    series: list[Series]
    seed: int
    expected_rms: list[float]
    asked_coherencies: list[float]
    measured_coherencies: list[float]
    beside: Series | None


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
) -> "SynthesisReport":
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
    series = _generate(filters, points, rates[0], seed, progress)
    result = ArtificialNoise(
        ", ".join(dict.fromkeys(files)),
        series,
        seed,
        [float(np.linalg.norm(row)) for row in filters],
        [] if table is None else table.mean(axis=0).tolist(),
        [_mean_coherency(*pair) for pair in combinations(series, 2)],
        real,
    )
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


def _generate(
    filters: Floats, points: int, rate: float, seed: int, progress: Progress
) -> list[Series]:
    if not 2 <= points <= MAX_VALUES / len(filters):
        raise InputError(
            f"--hours must give 2 to {MAX_VALUES // len(filters):,} samples, not {points:,}"
        )
    noise, done = np.empty((len(filters), points)), 0
    for block in noise_blocks(filters, points, seed):
        noise[:, done : done + block.shape[1]] = block
        done += block.shape[1]
        progress(done, points)
    names = ["noise"] if len(noise) == 1 else ["noise_1", "noise_2", "noise_3"]
    return [Series(row, rate, name) for row, name in zip(noise, names, strict=True)]


def _mean_coherency(first: Series, second: Series) -> float:
    one, other = first.values[:_MEASURED_POINTS], second.values[:_MEASURED_POINTS]
    # Few samples to a band would make even independent series look coherent.
    bands = max(len(one) // 500, 1)
    autos = spectra.auto_spectrum(one, bands), spectra.auto_spectrum(other, bands)
    return float(spectra.coherency(spectra.cross_spectrum(one, other, bands), *autos).mean())


class SynthesisReport(ThesisReport[ArtificialNoise]):
    """The noise itself, and how it compares with what was asked for."""

    program = "series synth"

    def print_job(self, printer: Printer, job: ArtificialNoise) -> None:
        printer.text()
        printer.write(SAMPLES, len(job.series[0].values), job.series[0].rate)
        printer.write(SEED_LINE, job.seed)
        printer.write(COMPONENT_HEADING)
        for number, one in enumerate(job.series):
            printer.write(COMPONENT, number + 1, job.expected_rms[number], rms(one.values))
        if job.asked_coherencies:
            printer.write(PAIR_HEADING)
            printer.rows(PAIR, _PAIRS, job.asked_coherencies, job.measured_coherencies)

    def job_json(self, job: ArtificialNoise) -> dict[str, Any]:
        pairs = zip(_PAIRS, job.asked_coherencies, job.measured_coherencies, strict=False)
        return {
            "rate": job.series[0].rate,
            "seed": job.seed,
            "coherencies": [
                dict(zip(("pair", "asked", "measured"), p, strict=True)) for p in pairs
            ],
            "components": [
                {"expected_rms": expected, "rms": rms(one.values), "values": one.values}
                for one, expected in zip(job.series, job.expected_rms, strict=True)
            ],
        }

    def job_table(self, job: ArtificialNoise) -> Columns:
        return series_table(job.series)

    def draw_job(self, figure: "SubFigure", job: ArtificialNoise) -> None:
        seconds = PLOTTED_POINTS / job.series[0].rate
        named = [("Real", job.beside)] if job.beside else []
        named += [(f"Artificial {one.name.replace('_', ' ')}", one) for one in job.series]
        draw_traces(figure, [(n, s.values[: samples(seconds, s.rate)], s.rate) for n, s in named])
