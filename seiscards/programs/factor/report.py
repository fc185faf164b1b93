"""FACTOR's listing, JSON, CSV and plot. The thesis prints no listing, so the layout is ours."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from seiscards.cards.lines import Line
from seiscards.cards.printer import Printer
from seiscards.exchange.serialise import Columns
from seiscards.families.galbraith.noise import rms
from seiscards.families.galbraith.report import ThesisReport, print_series, series_json
from seiscards.plots.series import draw_wavelet
from seiscards.programs.factor.run import Factorization

if TYPE_CHECKING:
    from matplotlib.figure import SubFigure

SPECTRUM = Line(
    "(1H0,'SPECTRUM OF',I8,' VALUES, OF WHICH',I8,' ARE RAISED TO',1PE9.1,' OF THE PEAK')",
    "spectrum_values floored floor",
)
AMPLITUDES = Line(
    "(1X,'R.M.S. OF SERIES=',1PE12.5,'   OF WAVELET NOISE=',E12.5,'   OF WHITE LIGHT=',E12.5)",
    "series_rms wavelet_rms white_light_rms",
)
HEADING = Line(
    "(1H0,18X,'MINIMUM PHASE',10X,'INVERSE',4X,'PREDICTION',5X,'PERCENT'/"
    "1X,'    TERM',16X,'WAVELET',10X,'WAVELET',2X,'DISTANCE (S)',3X,'REDUCTION'/)"
)
TERM = Line(
    "(1X,I8,6X,1P2E17.6,0PF14.3,F12.2)", "event wavelet inverse distance_s percent_reduction"
)


class FactorReport(ThesisReport[Factorization]):
    """The wavelet of each job."""

    program = "factor"

    def print_job(self, printer: Printer, job: Factorization) -> None:
        if job.series:
            print_series(printer, job.series)
        printer.write(SPECTRUM, len(job.spectrum), job.floored, job.floor)
        if job.series and job.white_light:
            generated = float(np.linalg.norm(job.wavelet))
            printer.write(
                AMPLITUDES, rms(job.series.values), generated, rms(job.white_light.values)
            )
        printer.write(HEADING)
        printer.rows(TERM, *self.job_table(job).values())

    def job_json(self, job: Factorization) -> dict[str, Any]:
        return {
            "series": job.series and series_json(job.series),
            "rate": job.rate,
            "wavelet": job.wavelet,
            "inverse": job.inverse,
            "percent_reduction": job.percent_reduction,
            "spectrum": job.spectrum,
            "floor": job.floor,
            "floored": job.floored,
            "white_light_rms": job.white_light and rms(job.white_light.values),
        }

    def job_table(self, job: Factorization) -> Columns:
        return {
            "term": np.arange(1, len(job.wavelet) + 1),
            "wavelet": job.wavelet,
            "inverse": job.inverse,
            "distance_s": job.distances_s,
            "percent_reduction": job.percent_reduction,
        }

    def csv_tables(self) -> Iterator[Columns]:
        return self.numbered(map(self.job_table, self.jobs))

    def draw_job(self, figure: "SubFigure", job: Factorization) -> None:
        draw_wavelet(
            figure, job.spectrum, (job.wavelet, job.inverse), job.percent_reduction, job.rate
        )
