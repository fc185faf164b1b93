"""`seiscards series`."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from seiscards.cli.microseisms import (
    NUMBERS,
    bands_option,
    detector_options,
    generator_options,
    option,
    record_options,
)
from seiscards.cli.program import (
    INPUT,
    OUTPUT,
    ProgramCommand,
    also_write,
    corrected_option,
    tab_size_option,
)
from seiscards.cli.progress import progress_bar
from seiscards.exchange.files import pieces

if TYPE_CHECKING:
    from seiscards.exchange.report import Report

Files = tuple[Path | str, ...]


def _example(words: str) -> dict[str, Any]:
    return {"cls": ProgramCommand, "epilog": f"\b\nExample:\n  seiscards series {words}"}


@click.group()
def series() -> None:
    """Study a series as Galbraith (1963) did.

    A series is a text column, CSV, .npy, miniSEED or SAC file, or the noise in a deck.
    """


@series.command(**_example("spectrum decks/factor.deck --plot spectrum.png"))
@click.argument("files", type=INPUT, nargs=-1, required=True)
@bands_option
@option("--shift", float, "S", "Line up time T of the first series with T + S of the others.")
@option("--band", NUMBERS, "LOW,HIGH", "Seek the best time shift between these frequencies in Hz.")
@record_options
@tab_size_option
def spectrum(files: Files, **options: Any) -> "Report[Any]":
    """Estimate Daniell auto and cross spectra.

    Each pair of series also gets its phase, coherency and best time shift.
    """
    from seiscards.programs.series import spectrum as run

    return run(*files, **options)


@series.command(**_example("stats decks/factor.deck"))
@click.argument("file", type=INPUT)
@record_options
@corrected_option
@tab_size_option
def stats(file: Path | str, **options: Any) -> "Report[Any]":
    """Test for normality and independence.

    Prints moments, chi-square, the poker count, contingency, the histogram and Edgeworth fits.
    """
    from seiscards.programs.series import stats as run

    return run(file, **options)


@series.command(**_example("predict decks/factor.deck --terms 10"))
@click.argument("files", type=INPUT, nargs=-1, required=True)
@option("--terms", int, "N", "Weights for each series.  [default: 20]")
@option("--distances", int, "K", "Predict 1 to K samples ahead.  [default: 30]")
@record_options
@tab_size_option
def predict(files: Files, **options: Any) -> "Report[Any]":
    """Fit least-squares prediction operators.

    The first series is predicted from its own past and that of up to two others.
    """
    from seiscards.programs.series import predict as run

    with progress_bar("Fitting operators") as progress:
        return run(*files, progress=progress, **options)


@series.command(**_example("synth decks/falara.deck --hours 1 --save noise.csv"))
@click.argument("wavelets", type=INPUT, nargs=-1, required=True)
@generator_options
@option("--coherencies", NUMBERS, "A,B,C", "Three components, with these for 1-2, 1-3 and 2-3.")
@option("--coherency-file", INPUT, "FILE", "The same as three columns, from 0 to half the rate.")
@option("--save", OUTPUT, "FILE", "Save the noise: .csv, .txt, .npy or .mseed.")
@option("--beside", INPUT, "FILE", "A real record to show in the plot.")
@record_options
@tab_size_option
def synth(wavelets: Files, save: Path | None, **options: Any) -> "Report[Any]":
    """Generate artificial noise of one or three components.

    Give one wavelet or three: files from `factor --save-wavelet`, decks or columns of terms.
    """
    from seiscards.exchange.series_output import saved_kind, series_content
    from seiscards.programs.series import synth as run

    kind = saved_kind(save) if save else ""
    with progress_bar("Generating noise") as progress:
        report = run(*wavelets, progress=progress, **options)

    def saving() -> Iterator[bytes]:
        with progress_bar("Saving noise") as progress:
            yield from pieces(series_content(report.jobs[0].stream(progress), kind))

    if save:
        also_write(save, saving())
    return report


@series.command(**_example("detect decks/factor.deck --band 0.8,1.7"))
@click.argument("file", type=INPUT)
@detector_options(hesitations="1.5", rectifiers="square", averages="10", levels="1.75")
@option("--noise-duration", float, "S", "Take the noise r.m.s. from the first S seconds.")
@option(
    "--noise-rms",
    float,
    "RMS",
    "The noise r.m.s. after any filter.  [default: the median minute's]",
)
@record_options
@tab_size_option
def detect(file: Path | str, **options: Any) -> "Report[Any]":
    """List the detector's alarms on a record."""
    from seiscards.programs.series import detect as run

    return run(file, **options)
