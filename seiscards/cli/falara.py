"""`seiscards falara`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from seiscards.cli.microseisms import detector_options, noise_options, record_options
from seiscards.cli.program import INPUT, ProgramCommand, corrected_option, tab_size_option
from seiscards.cli.progress import progress_bar

if TYPE_CHECKING:
    from seiscards.programs.falara import FalaraReport


@click.command(cls=ProgramCommand)
@click.argument("deck", type=INPUT, required=False)
@noise_options
@detector_options(hesitations="0.5 to 2.5 by 0.5")
@record_options
@corrected_option
@tab_size_option
def falara(deck: Path | str | None, **options: Any) -> "FalaraReport":
    """Count a detector's false alarms an hour, with 95% limits, for every mix of settings.

    The noise comes from DECK, --noise or --wavelet. Options override the deck's cards.
    """
    from seiscards.programs.falara import falara as run

    with progress_bar("Counting alarms") as progress:
        return run(deck, progress=progress, **options)
