"""`seiscards factor`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from seiscards.cards.errors import InputError
from seiscards.cli.microseisms import bands_option, option, record_options
from seiscards.cli.program import (
    INPUT,
    OUTPUT,
    ProgramCommand,
    also_write,
    corrected_option,
    tab_size_option,
)

if TYPE_CHECKING:
    from seiscards.programs.factor import FactorReport


@click.command(cls=ProgramCommand)
@click.argument("deck", type=INPUT, required=False, metavar="[FILE]")
@option("--spectrum", INPUT, "FILE", "Factor this spectrum: one value a line, from 0 to pi.")
@option("--length", int, "L", "Terms of the wavelet.  [default: 500]")
@bands_option
@option("--floor", float, "SHARE", "Raise the spectrum to this share of its peak.  [default: 1e-6]")
@option("--save-wavelet", OUTPUT, "FILE", "Save the wavelet, for falara, failra and series synth.")
@option("--save-white", OUTPUT, "FILE", "Save the white light series: .csv, .txt, .npy or .mseed.")
@record_options
@corrected_option
@tab_size_option
def factor(
    deck: Path | str | None, save_wavelet: Path | None, save_white: Path | None, **options: Any
) -> "FactorReport":
    """Find the minimum-phase wavelet of noise, its inverse, and how predictable the noise is.

    FILE is a deck, or a series: a text column, CSV, .npy, miniSEED or SAC.
    """
    from seiscards.exchange.series_output import SeriesBlocks, saved_kind, series_content
    from seiscards.exchange.wavelet_file import Wavelet, wavelet_text
    from seiscards.programs.factor import factor as run

    kind = saved_kind(save_white) if save_white else ""
    report = run(deck, **options)
    job = report.jobs[0]
    if (save_wavelet or save_white) and len(report.jobs) > 1:
        raise InputError(f"a saved file holds one job, and this deck has {len(report.jobs)}")
    if save_wavelet:
        wavelet = Wavelet(job.wavelet, job.rate, job.title)
        also_write(save_wavelet, wavelet_text(wavelet, report.corrected))
    if save_white:
        if job.white_light is None:
            raise InputError("--save-white needs a series: a spectrum has no white light")
        also_write(save_white, series_content(SeriesBlocks.of(job.white_light), kind))
    return report
