"""JED's pages up to the end of its iterations, and the order of the rest."""

import numpy as np

from seiscards.cards.printer import Printer
from seiscards.families.blacknest import printing
from seiscards.families.blacknest.printing import line, page
from seiscards.programs.jed import result_pages
from seiscards.programs.jed.result_pages import DATE_COLUMN, print_residuals
from seiscards.programs.jed.run import JedRun
from seiscards.programs.jed.store import print_store
from seiscards.solvers.epicentre.figure import DEPTH, EAST, NORTH, TIME
from seiscards.solvers.epicentre.joint import ITERATIONS, JointFit, JointPass

WILD_RESIDUAL = 100
OPTIONS = line("(1H1/1X,I4,1X,A4,I2,4I3)", "event_count tables option*")
TRIAL = line(
    "(1X,A8,F12.2,F10.2,F10.2,F10.3,2I3)",
    "event trial_seconds trial_depth trial_lat trial_lon depth_free time_free",
)
UNKNOWN_STATION = line("(//4X,'REJECTED - UNKNOWN STATION ',A4//)", "station")
STATION_COUNT = line("(///4X,'TOTAL NUMBER OF STATIONS USED =',I4//)", "station_count")
JEFFREYS = line(
    "(//4X,'JEFFREYS PARAMETER =',F10.5,'   SD =',F10.5)", "jeffreys~0.001 core_sd~0.001"
)
WILD = line(
    "(4X,'RESIDUAL FROM STATION ',A4,' TO EVENT ',A8,' GREATER THAN 100 SECONDS')", "station event"
)
SUM = "(//4X,'SUM OF SQUARED RESIDUALS AFTER ',I2,' ITERATIONS =',F15.5)"
FIRST_SUM, LATER_SUM = line(SUM, "pass sumsq_{pass}~0.05"), line(SUM, "pass sumsq_{pass}~0.005")
WEIGHTED_SUM = line(
    "(//15X,'WEIGHTED SUM OF SQUARED RESIDUALS =',F15.5)", "pass_weighted_sumsq~0.05"
)
FOCUS = line(
    "(4X,A8,F12.2,F10.2,2F10.3)", "event trial_seconds trial_depth trial_lat~0.001 trial_lon~0.001"
)
TERMS = line("(10(3X,A4,F6.3))", "station trial_term~0.002 " * 10)
MATRIX = line("(1X,10F12.3)", "matrix*")
RUN_TIME = line("(////22X,'TIME TAKEN FOR JOB =',F7.2,' SECONDS')", "run_seconds?")


def print_job(printer: Printer, run: JedRun) -> None:
    _print_options(printer, run)
    _print_input(printer, run)
    if run.fit and run.solution:
        first = run.fit.passes[0].equations.residual
        print_residuals(printer, run, first, "RESIDUALS", "initial_residual:2*~0.002")
        for number in range(len(run.fit.passes)):
            _print_pass(printer, run, run.fit, number)
        result_pages.print_results(printer, run, run.fit, run.solution)
    if run.reason:
        printing.print_unsolved(printer, run.reason)
    printer.write(RUN_TIME, printer.elapsed(run.seconds))


def _print_options(printer: Printer, run: JedRun) -> None:
    task, options = run.task, run.task.options
    # The original echoed its switches after adding 1 to each, and weighting 1 as 11.
    switches = options.detail, options.own_format, options.unused, not options.limits
    weighting = ITERATIONS + 1 if options.weighting == 1 else options.weighting
    printer.write(OPTIONS, len(task.trials), options.tables.code, *np.add(switches, 1), weighting)
    for trial in task.trials if options.detail else ():
        free = not trial.depth_held, not trial.time_held
        printer.write(TRIAL, trial.name, trial.seconds, trial.depth, *trial.position, *free)
    printer.text(task.layout.format.text.strip())
    print_store(printer, run.problem.free, len(run.stations))


def _print_input(printer: Printer, run: JedRun) -> None:
    task = run.task
    page(printer, "'MULTIPLE EPICENTRE DETERMINATION'", DATE_COLUMN)
    for number, comment in enumerate(task.comments):
        printer.text(comment, " " if number else "-")
    for event, rows in task.blocks:
        printer.event = run.names[event]
        arrivals = task.arrivals.select(rows)
        printing.print_arrivals(printer, printer.event, arrivals, UNKNOWN_STATION, reuse=False)
    printer.event = ""
    printer.write(STATION_COUNT, len(run.stations))


def _print_pass(printer: Printer, run: JedRun, fit: JointFit, number: int) -> None:
    state, problem, detail = fit.passes[number], fit.problem, run.task.options.detail
    if detail and number:
        printer.text(control="1")
        printer.rows(FOCUS, run.names, *state.foci.T[[TIME, DEPTH, NORTH, EAST]])
        for first in range(0, len(state.terms), 10):
            pairs = zip(run.stations[first : first + 10], state.terms[first:], strict=False)
            printer.write(TERMS, *(part for pair in pairs for part in pair))
    if detail and state.reduction and number < problem.reweightings:
        printer.write(JEFFREYS, state.reduction.floor, state.reduction.deviation)
    for row in np.flatnonzero(np.abs(state.equations.residual) > WILD_RESIDUAL):
        printer.write(
            WILD, run.stations[problem.station[row]], run.names[problem.observed.event[row]]
        )
    if detail > 1:
        _print_blocks(printer, run, state)
    printer.write(LATER_SUM if number else FIRST_SUM, number, state.equations.sum_of_squares)
    if problem.reweightings:
        printer.write(WEIGHTED_SUM, state.weighted_sum)


def _print_blocks(printer: Printer, run: JedRun, state: JointPass) -> None:
    """Print each event's own block of the normal equations: the whole is never formed."""
    equations = state.equations
    rows = np.column_stack([equations.design, equations.residual])
    weighted = equations.design * (state.weights * equations.used)[:, None]
    blocks = np.zeros((len(run.names), 4, 5))
    np.add.at(blocks, run.problem.observed.event, weighted[:, :, None] * rows[:, None, :])
    for name, block in zip(run.names, blocks, strict=True):
        printer.text(f"   NORMAL EQUATIONS OF {name} (NORTH, EAST, TIME, DEPTH, RIGHT SIDE)", "0")
        printer.rows(MATRIX, *block.T)
