"""FALARA's listing, JSON, CSV and plot. The thesis prints no listing, so the layout is ours."""

from collections.abc import Iterator
from itertools import groupby
from typing import TYPE_CHECKING, Any

from seiscards.cards.lines import Line
from seiscards.cards.printer import Printer
from seiscards.exchange.serialise import Columns, columns_of, rows_of
from seiscards.families.galbraith.false_alarms import FalseAlarmRate
from seiscards.families.galbraith.report import (
    ThesisReport,
    print_group,
    print_noise,
)
from seiscards.plots.detector import draw_false_alarms
from seiscards.programs.falara.run import FalseAlarmStudy

if TYPE_CHECKING:
    from matplotlib.figure import SubFigure

HEADING = Line(
    "(1H0,'  HESITATION     LEVEL     ALARMS        HOURS     PER HOUR      95 PERCENT LIMITS')"
)
RATE = Line(
    "(1X,F12.2,F10.3,I11,F13.4,F13.3,2F12.3,2X,A7)",
    "hesitation_s level alarms hours per_hour lower upper stopped",
)


class FalaraReport(ThesisReport[FalseAlarmStudy]):
    """The false-alarm rates of each job."""

    program = "falara"

    def print_job(self, printer: Printer, job: FalseAlarmStudy) -> None:
        print_noise(printer, job.noise, job.grid.level_scale)
        for (rectifier, average), rates in groupby(job.rates, lambda r: (r.rectifier, r.average_s)):
            print_group(printer, rectifier, average)
            printer.write(HEADING)
            for rate in rates:
                counted = (rate.alarms, rate.hours, rate.per_hour, rate.lower, rate.upper)
                printer.write(
                    RATE,
                    *(rate.hesitation_s, rate.level, *counted, "STOPPED" if rate.stopped else ""),
                    station=f"{rate.hesitation_s:g} s, level {rate.level:g}",
                )

    def job_json(self, job: FalseAlarmStudy) -> dict[str, Any]:
        return {
            "noise": vars(job.noise),
            "level_scale": job.grid.level_scale,
            "stop_at": job.stop_at or None,
            "rates": rows_of(self.job_table(job)),
        }

    def job_table(self, job: FalseAlarmStudy) -> Columns:
        return columns_of(FalseAlarmRate, job.rates)

    def csv_tables(self) -> Iterator[Columns]:
        return self.numbered(map(self.job_table, self.jobs))

    def draw_job(self, figure: "SubFigure", job: FalseAlarmStudy) -> None:
        draw_false_alarms(figure, self.job_table(job))
