"""`seiscards anomaly`."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from seiscards.cli.program import (
    INPUT,
    OUTPUT,
    ProgramCommand,
    also_write,
    corrected_option,
    tab_size_option,
)

if TYPE_CHECKING:
    from seiscards.programs.anomaly.report import AnomalyReport


@click.command(cls=ProgramCommand)
@click.argument("deck", type=INPUT)
@click.option("--tape", type=OUTPUT, metavar="FILE", help="Write the tape that `display` reads.")
@corrected_option
@tab_size_option
def anomaly(
    deck: Path | str, tape: Path | None, corrected: bool, tab_size: int | None
) -> "AnomalyReport":
    """Find each event's travel-time and amplitude anomalies across an array.

    DECK holds the subarrays' locations, then event cards and their phase cards. A tape from an
    earlier run is a valid deck.
    """
    from seiscards.programs import anomaly as program

    report = program.anomaly(deck, corrected=corrected, tab_size=tab_size)
    if tape:
        also_write(tape, report.tape())
    return report
