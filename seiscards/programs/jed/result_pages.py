"""JED's pages of results: epicentres, station terms, limits, residuals and statistics."""

import numpy as np

from seiscards.arrays import Floats
from seiscards.cards.lines import Line
from seiscards.cards.printer import Printer
from seiscards.families.blacknest.estimates import Estimates, Solution
from seiscards.families.blacknest.printing import clock, latitude, line, longitude, or_zero, page
from seiscards.programs.jed.group import FLAT_KM
from seiscards.programs.jed.run import GroupResults, JedRun
from seiscards.solvers.epicentre.joint import JointFit

DATE_COLUMN = 121
LIMITS_ACROSS, RESIDUALS_ACROSS = 4, 9
# The original's largest job. Beyond it, a table of residuals leaves out its empty rows.
FULL_TABLE_EVENTS = 100
RESULTS_HEADING = line(
    "(/31X,'EVENT',6X,'ORIGIN TIME',6X,'DEPTH (KM)',6X,'LATITUDE',5X,'LONGITUDE')"
)
ORIGINAL = line(
    "(///8X,'ORIGINAL EPICENTRE',4X,A8,3X,2I3,F6.2,6X,F8.3,6X,F8.3,1X,A1,4X,F8.3,1X,A1)",
    "event initial_time:3 initial_depth initial_lat:2 initial_lon:2",
)
RECALCULATED = line(
    "(4X,'RECALCULATED EPICENTRE',15X,2I3,F6.2,A1,5X,F8.3,A1,5X,F8.3,1X,A1,4X,F8.3,1X,A1)",
    "time:3 restrained depth restrained lat:2~0.001 lon:2~0.001",
)
SHIFT = "(/17X,'EPICENTRE SHIFTED',F9.3,' KM    AZIMUTH',F7.2,' DEGS')"
RESTRAINED = line("(/17X,'EPICENTRE RESTRAINED')")
MEAN = line(
    "(///12X,'MEAN EPICENTRE',43X,F12.3,1X,A1,F12.3,1X,A1///"
    "4X,'* RESTRAINED PARAMETERS'//4X,A4,'TRAVEL TIMES USED')",
    "mean_lat:2~0.001 mean_lon:2 tables",
)
TERMS_HEADING = line("('+',39X,'MEAN DISTANCE',6X,'MEAN AZIMUTH',6X,'NO. OF READINGS'/)")
TERM = line(
    "(I5,2X,A4,F10.3,'  +OR-',F7.3,6X,F10.3,10X,F8.2,10X,F6.0)",
    "row station term~0.002 term_limit~0.001 mean_distance~0.001 mean_azimuth readings",
)
NO_LIMITS = line("(///4X,'CONFIDENCE LIMITS NOT COMPUTED')")
LIMIT_NAMES = line("(//20X,4(A8,21X))", "heading*")
LIMIT_ROWS = (
    line("(/5X,'LATITUDE',3X,4(F10.3,1X,A1,'  +OR-',F9.3,2X))", "lat:2~0.001 lat_limit~0.005 " * 4),
    line(
        "(/4X,'LONGITUDE',3X,4(F10.3,1X,A1,'  +OR-',F9.3,2X))", "lon:2~0.001 lon_limit~0.001 " * 4
    ),
    line("(/3X,'DEPTH (KM)',3X,4(F10.3,2X,'  +OR-',F9.3,2X))", "depth depth_limit~0.05 " * 4),
    line("(/2X,'ORIGIN TIME',4(I6,I3,F6.2,'  +OR-',F6.2,' S'))", "time:3 time_limit " * 4),
    line("(/1X,'AREA OF CONF.',2X,4(F12.2,17X))", "area*~1"),
)
RESIDUAL_NAMES = line("(/4X,'STATION ',9(5X,A8))", "heading*")
STATISTICS = line(
    "(//16X,'SUM OF SQUARED RESIDUALS =',F15.5//16X,'AVERAGE SQUARED RESIDUAL =',F15.5//"
    "22X,'STANDARD DEVIATION =',F15.5//12X,'NUMBER OF DEGREES OF FREEDOM =',I10//"
    "22X,'NUMBER OF UNKNOWNS =',I10//30X,'STUDENTS T =',F10.2//24X,'VARIANCE RATIO F =',F10.2//)",
    "sumsq~0.005 variance~0.0001 sd~0.00005 df unknowns t f",
)
WEIGHTED = line(
    "(//7X,'WEIGHTED SUM OF SQUARED RESIDUALS =',F15.5//7X,'WEIGHTED AVERAGE SQUARED RESIDUAL =',"
    "F15.5//13X,'WEIGHTED STANDARD DEVIATION =',F15.5//)",
    "weighted_sumsq~0.005 weighted_variance~0.0001 weighted_sd~0.00005",
)
SHIFT_TEST = line(
    "(//2X,'SUM OF SQUARES DUE TO EPICENTRE SHIFTS =',F15.5//"
    "8X,'VARIANCE DUE TO EPICENTRE SHIFTS =',F15.5//29X,'NUMBER USED =',I10///"
    "' AREA OF CONFIDENCE REGION ON MEAN EVENT =',F12.2,' * F (',I5,',',I7,' ) SQ.KM.')",
    "shift_sumsq~0.2 shift_variance~0.02 shifts_used mean_area~0.2 mean_area_df1 mean_area_df2",
)


def print_results(printer: Printer, run: JedRun, fit: JointFit, solution: Solution) -> None:
    own: GroupResults = solution.own
    _print_epicentres(printer, run, solution)
    mean = *latitude(own.mean[0]), *longitude(own.mean[1])
    printer.write(MEAN, *mean, fit.problem.tables.code)
    page(printer, "'STATION CORRECTIONS (SECONDS)'", DATE_COLUMN)
    printer.write(TERMS_HEADING)
    numbers, counts = np.arange(len(run.stations)) + 1, np.bincount(fit.problem.station)
    terms = fit.last.terms, np.nan_to_num(own.term_limits)
    printer.rows(TERM, numbers, run.stations, *terms, own.distance, own.azimuth, counts)
    if run.task.options.limits:
        _print_limits(printer, run, solution.estimates)
    else:
        printer.write(NO_LIMITS)
    residual = solution.equations.residual
    print_residuals(printer, run, residual, "RESIDUALS", "residual:2*~0.001")
    if fit.problem.reweightings:
        weighted = residual * np.sqrt(fit.last.weights)
        print_residuals(printer, run, weighted, "WEIGHTED RESIDUALS", "weighted_residual:2*~0.001")
    _print_statistics(printer, run, fit, solution)


def print_residuals(printer: Printer, run: JedRun, values: Floats, title: str, name: str) -> None:
    """Print stations against events, nine events to a page. A star marks a reading."""
    row = line("(I5,2X,A4,1X,9(F12.4,A1))", f"row station {name}")
    event, station = run.problem.observed.event, run.problem.station
    for first in range(0, len(run.names), RESIDUALS_ACROSS):
        names = list(run.names[first : first + RESIDUALS_ACROSS])
        page(printer, f"'TABLE OF {title}'", DATE_COLUMN)
        printer.write(RESIDUAL_NAMES, *names)
        printer.text()
        full = len(run.names) <= FULL_TABLE_EVENTS
        table = {at: [0.0, ""] * len(names) for at in range(len(run.stations) * full)}
        here = slice(*np.searchsorted(event, [first, first + len(names)]))
        cells = station[here].tolist(), (2 * (event[here] - first)).tolist(), values[here].tolist()
        for at, column, value in zip(*cells, strict=True):
            table.setdefault(at, [0.0, ""] * len(names))[column : column + 2] = value, "*"
        for at in sorted(table):
            printer.write(row, at + 1, run.stations[at], *table[at], event=names)


def _print_epicentres(printer: Printer, run: JedRun, solution: Solution) -> None:
    found = solution.estimates
    title = "'RESULTS AFTER ',I2,' ITERATIONS'"
    page(printer, title, DATE_COLUMN, solution.statistics.iterations, names="iterations?")
    printer.write(RESULTS_HEADING)
    shifts = zip(found.shift_km.tolist(), found.shift_azimuth.tolist(), strict=True)
    for at, (trial, (km, azimuth)) in enumerate(zip(run.task.trials, shifts, strict=True)):
        printer.event = trial.name
        place = abs(trial.latitude), trial.north_south, abs(trial.longitude), trial.east_west
        printer.write(ORIGINAL, trial.name, *clock(trial.seconds), trial.depth, *place)
        printer.write(
            RECALCULATED,
            *(*clock(found.origin_seconds[at]), "*" * trial.time_held),
            *(found.depth_km[at], "*" * trial.depth_held),
            *(*latitude(found.latitude[at]), *longitude(found.longitude[at])),
        )
        if trial.epicentre_held:
            printer.write(RESTRAINED)
        else:
            printer.write(_shift_line(km), km, azimuth)
    printer.event = ""


def _shift_line(km: float) -> Line:
    """Single precision blurred the length of a long shift, and the direction of a short one."""
    length, direction = (1 if km >= FLAT_KM else 0.01), (5 if km < 0.2 else 0.2)
    return line(SHIFT, f"shift~{length} shift_azimuth~{direction}")


def _print_limits(printer: Printer, run: JedRun, found: Estimates) -> None:
    page(printer, "'95 PERCENT CONFIDENCE LIMITS (KILOMETRES)'", DATE_COLUMN)
    limits, areas = np.nan_to_num(found.limits).tolist(), np.nan_to_num(found.area).tolist()
    columns = [
        (
            (*latitude(found.latitude[at]), north),
            (*longitude(found.longitude[at]), east),
            (found.depth_km[at], depth),
            (*clock(found.origin_seconds[at]), time),
            (areas[at],),
        )
        for at, (north, east, time, depth) in enumerate(limits)
    ]
    for first in range(0, len(columns), LIMITS_ACROSS):
        here = slice(first, first + LIMITS_ACROSS)
        names = list(run.names[here])
        printer.write(LIMIT_NAMES, *names)
        for row, cells in zip(LIMIT_ROWS, zip(*columns[here], strict=True), strict=True):
            printer.write(row, *(part for cell in cells for part in cell), event=names)
        printer.text("REGION SQ.KM.")


def _print_statistics(printer: Printer, run: JedRun, fit: JointFit, solution: Solution) -> None:
    own: GroupResults = solution.own
    _, total, freedom, unknowns, variance, t, f = solution.statistics
    page(printer, "'STATISTICAL AND OTHER VARIABLES USED'", DATE_COLUMN)
    printer.write(STATISTICS, total, variance, np.sqrt(variance), freedom, unknowns, t, f)
    if fit.problem.reweightings:
        printer.write(WEIGHTED, fit.last.weighted_sum, own.variance, np.sqrt(own.variance))
    if run.task.options.limits:
        shifts = own.test.sum_of_squares, own.test.variance, own.test.used
        printer.write(SHIFT_TEST, *shifts, or_zero(own.test.area), 2 * len(run.names), freedom)
