"""`seiscards failra`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from seiscards.cli.microseisms import (
    NUMBERS,
    detector_options,
    noise_options,
    option,
    record_options,
)
from seiscards.cli.program import INPUT, ProgramCommand, corrected_option, tab_size_option
from seiscards.cli.progress import progress_bar
from seiscards.exchange.serialise import csv_pieces

if TYPE_CHECKING:
    from seiscards.programs.failra import FailraReport

FORMATS = {"effectiveness": lambda report: csv_pieces(report.effectiveness_tables())}


@click.command(cls=ProgramCommand, formats=FORMATS)
@click.argument("deck", type=INPUT, required=False)
@option("--signal", INPUT, "FILE", "A record of the signal.")
@option("--signal-channel", str, "NAME", "As --channel, for the signal.")
@option("--signal-start", str, "TIME", "As --start, for the signal.")
@option("--signal-duration", float, "S", "As --duration, for the signal.  [default: 30]")
@option("--ratios", NUMBERS, "LIST", "Signal-to-noise ratios.  [default: ten, 1.78 to 5.34]")
@option("--trials", int, "N", "Trials of each setting.  [default: 101]")
@noise_options
@detector_options(hesitations="1.5")
@record_options
@corrected_option
@tab_size_option
def failra(deck: Path | str | None, **options: Any) -> "FailraReport":
    """Measure how often a detector finds a signal, and the false alarms that 95% success costs.

    The signal comes from DECK or --signal, and the noise from DECK, --noise or --wavelet. Options
    override the deck's cards. The csv format holds the success rates; effectiveness is CSV too.
    """
    from seiscards.programs.failra import failra as run

    with progress_bar("Trying the detector") as progress:
        return run(deck, progress=progress, **options)
