"""FAILRA's listing, JSON, CSV and plot. The thesis prints no listing, so the layout is ours."""

from collections.abc import Iterator
from itertools import groupby
from operator import attrgetter
from typing import TYPE_CHECKING, Any

from seiscards.cards.lines import Line
from seiscards.cards.printer import Printer
from seiscards.exchange.serialise import Columns, columns_of, rows_of
from seiscards.families.galbraith.report import (
    ThesisReport,
    print_group,
    print_noise,
    print_series,
    series_json,
)
from seiscards.plots.detector import draw_failure_study
from seiscards.programs.failra.run import Effectiveness, FailureStudy, SuccessRate

if TYPE_CHECKING:
    from matplotlib.figure import SubFigure

GAIN = Line(
    "(1X,'GAIN IN RATIO FOR THIS SIGNAL=',G12.4,'   RATIOS ARE AFTER THE FILTER')", "snr_gain"
)
TRIALS = Line("(1X,'TRIALS=',I14)", "trials")
EFFECTIVENESS_HEADING = Line(
    "(1H0,'  HESITATION     RATIO     LEVEL    ALARMS       HOURS    PER HOUR',"
    "'     95 PERCENT LIMITS')"
)
EFFECTIVENESS = Line(
    "(1X,F12.2,F10.2,F10.3,I10,F12.4,F12.3,2F11.3,2X,A7)",
    "hesitation_s snr level_95 alarms hours per_hour per_hour_lower per_hour_upper stopped",
)
SUCCESS_HEADING = Line(
    "(1H0,'  HESITATION     RATIO     LEVEL  SUCCESSES  PROBABILITY   95 PERCENT LIMITS')"
)
SUCCESS = Line(
    "(1X,F12.2,F10.2,F10.3,I11,F13.3,2F10.3)",
    "hesitation_s snr level successes success lower upper",
)
_GROUP = attrgetter("rectifier", "average_s")


class FailraReport(ThesisReport[FailureStudy]):
    """The success rates and the effectiveness table of each job."""

    program = "failra"

    def print_job(self, printer: Printer, job: FailureStudy) -> None:
        print_noise(printer, job.noise, job.grid.level_scale)
        print_series(printer, job.signal, noun="SIGNAL")
        if job.snr_gain:
            printer.write(GAIN, job.snr_gain)
        printer.write(TRIALS, job.trials)
        printer.text("EFFECTIVENESS: FALSE ALARMS AT THE LEVEL FOR 95 PERCENT SUCCESS", "-")
        for group, rows in groupby(job.effectiveness, _GROUP):
            print_group(printer, *group)
            printer.write(EFFECTIVENESS_HEADING)
            for row in rows:
                _print_effectiveness(printer, row)
        printer.text("PROBABILITY OF SUCCESS", "1")
        for group, rates in groupby(job.rates, _GROUP):
            print_group(printer, *group)
            printer.write(SUCCESS_HEADING)
            for rate in sorted(rates, key=attrgetter("hesitation_s", "snr")):
                _print_success(printer, rate)

    def job_json(self, job: FailureStudy) -> dict[str, Any]:
        return {
            "noise": vars(job.noise),
            "signal": series_json(job.signal),
            "level_scale": job.grid.level_scale,
            "trials": job.trials,
            "snr_gain": job.snr_gain,
            "rates": rows_of(self.job_table(job)),
            "effectiveness": rows_of(columns_of(Effectiveness, job.effectiveness)),
        }

    def job_table(self, job: FailureStudy) -> Columns:
        return columns_of(SuccessRate, job.rates)

    def csv_tables(self) -> Iterator[Columns]:
        return self.numbered(map(self.job_table, self.jobs))

    def effectiveness_tables(self) -> Iterator[Columns]:
        """The effectiveness table of each job, as columns for CSV."""
        return self.numbered(columns_of(Effectiveness, job.effectiveness) for job in self.jobs)

    def draw_job(self, figure: "SubFigure", job: FailureStudy) -> None:
        draw_failure_study(
            figure, self.job_table(job), columns_of(Effectiveness, job.effectiveness)
        )


def _print_effectiveness(printer: Printer, row: Effectiveness) -> None:
    counted = (row.alarms, row.hours, row.per_hour, row.lower, row.upper)
    values = (row.hesitation_s, row.snr, row.level, *counted, "STOPPED" if row.stopped else "")
    printer.write(EFFECTIVENESS, *values, station=f"{row.hesitation_s:g} s, ratio {row.snr:g}")


def _print_success(printer: Printer, rate: SuccessRate) -> None:
    found = (rate.successes, rate.success, rate.lower, rate.upper)
    key = f"{rate.hesitation_s:g} s, ratio {rate.snr:g}, level {rate.level:g}"
    printer.write(SUCCESS, rate.hesitation_s, rate.snr, rate.level, *found, station=key)
