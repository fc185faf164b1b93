"""The result of `series synth`, and its listing, JSON, CSV and plot."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from seiscards.arrays import Floats
from seiscards.cards.errors import InputError
from seiscards.cards.lines import Line
from seiscards.cards.printer import Printer
from seiscards.exchange.serialise import Columns, rows_of
from seiscards.exchange.series import Series
from seiscards.exchange.series_output import SeriesBlocks
from seiscards.families.galbraith.options import Progress, no_progress
from seiscards.families.galbraith.report import SAMPLES, SEED_LINE, Result, ThesisReport
from seiscards.families.galbraith.settings import samples
from seiscards.plots.series import draw_traces
from seiscards.solvers.series.noise import noise_blocks

if TYPE_CHECKING:
    from matplotlib.figure import SubFigure

MAX_JSON_VALUES = 5_000_000
PLOTTED_POINTS = 1200

COMPONENT_HEADING = Line("(1H0,'COMPONENT   R.M.S. EXPECTED   R.M.S. GENERATED')")
COMPONENT = Line("(1X,I9,1PE18.5,E19.5)", "event expected_rms rms")
PAIR_HEADING = Line("(1H0,'     PAIR   MEAN COHERENCY ASKED FOR   MEASURED')")
PAIR = Line("(6X,A4,F27.3,F11.3)", "event asked measured")
_PAIRS = ("1-2", "1-3", "2-3")


@dataclass(frozen=True)
class ArtificialNoise(Result):
    """Noise that is made again from its seed when it is wanted, so that any amount can be saved.

    Coherencies are means over frequency, for the pairs 1-2, 1-3 and 2-3.
    """

    filters: Floats
    rate: float
    points: int
    seed: int
    rms: Floats
    asked_coherencies: list[float]
    measured_coherencies: list[float]
    beside: Series | None

    @property
    def expected_rms(self) -> Floats:
        return np.asarray(np.linalg.norm(self.filters, axis=(1, 2)))

    @property
    def names(self) -> list[str]:
        return ["noise"] if len(self.filters) == 1 else ["noise_1", "noise_2", "noise_3"]

    def values(self, most: int | None = None) -> Floats:
        """The samples, or at `most` so many of the first, with a row for each component."""
        points = min(self.points, most or self.points)
        return np.hstack(list(noise_blocks(self.filters, points, self.seed)))

    def stream(self, progress: Progress = no_progress) -> SeriesBlocks:
        blocks = noise_blocks(self.filters, self.points, self.seed, progress)
        return SeriesBlocks(self.names, self.rate, self.points, blocks)


class SynthesisReport(ThesisReport[ArtificialNoise]):
    """The noise itself, and how it compares with what was asked for."""

    program = "series synth"

    def print_job(self, printer: Printer, job: ArtificialNoise) -> None:
        printer.text()
        printer.write(SAMPLES, job.points, job.rate)
        printer.write(SEED_LINE, job.seed)
        printer.write(COMPONENT_HEADING)
        printer.rows(COMPONENT, range(1, len(job.rms) + 1), job.expected_rms, job.rms)
        if job.asked_coherencies:
            printer.write(PAIR_HEADING)
            printer.rows(PAIR, _PAIRS, job.asked_coherencies, job.measured_coherencies)

    def job_json(self, job: ArtificialNoise) -> dict[str, Any]:
        if job.points * len(job.filters) > MAX_JSON_VALUES:
            raise InputError(f"JSON holds at most {MAX_JSON_VALUES:,} samples: use CSV or --save")
        pairs = {"asked": job.asked_coherencies, "measured": job.measured_coherencies}
        components = {"expected_rms": job.expected_rms, "rms": job.rms, "values": job.values()}
        return {
            "rate": job.rate,
            "seed": job.seed,
            "coherencies": rows_of({"pair": _PAIRS[: len(job.asked_coherencies)], **pairs}),
            "components": rows_of(components),
        }

    def csv_tables(self) -> Iterator[Columns]:
        return self.jobs[0].stream().tables()

    def draw_job(self, figure: "SubFigure", job: ArtificialNoise) -> None:
        traces = [
            (f"Artificial {name.replace('_', ' ')}", row, job.rate)
            for name, row in zip(job.names, job.values(PLOTTED_POINTS), strict=True)
        ]
        if real := job.beside:
            shown = samples(PLOTTED_POINTS / job.rate, real.rate)
            traces.insert(0, ("Real", real.values[:shown], real.rate))
        draw_traces(figure, traces)
