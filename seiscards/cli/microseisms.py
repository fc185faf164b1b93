"""The options that the microseism commands share. Their ranges are checked by the programs."""

from collections.abc import Callable
from typing import Any, TypeVar

import click

from seiscards.cli.program import INPUT

Command = TypeVar("Command", bound=Callable[..., Any])


class CommaList(click.ParamType):  # type: ignore[type-arg, unused-ignore]
    """Numbers, or words, with commas between them."""

    name = "list"

    def __init__(self, item: Callable[[str], Any]) -> None:
        self.item = item

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return tuple(self.item(part.strip()) for part in value.split(","))
        except ValueError:
            self.fail(f"expected numbers with commas between them, found {value!r}", param, ctx)


NUMBERS = CommaList(float)


def option(name: str, kind: Any, metavar: str, help: str) -> Callable[[Command], Command]:
    """An option with no default of its own, so that a deck's card holds unless it is given."""
    return click.option(name, type=kind, metavar=metavar, help=help)


def together(*options: Callable[[Command], Command]) -> Callable[[Command], Command]:
    """Several options as one decorator."""

    def add(command: Command) -> Command:
        for decorate in reversed(options):
            command = decorate(command)
        return command

    return add


record_options = together(
    option("--rate", float, "HZ", "Samples a second, for a file that does not state them."),
    option("--channel", str, "NAMES", "Channel codes, column names or numbers; * and ? match."),
    option("--start", str, "TIME", "Begin at a UTC time, or so many seconds into the record."),
    option("--duration", float, "S", "Use so many seconds of the record."),
    option("--resample", float, "HZ", "Change records to this rate."),
)
bands_option = option(
    "--bands", int, "M", "Daniell's steps from 0 to half the rate.  [default: 500]"
)
generator_options = together(
    option("--hours", float, "H", "How much noise to generate.  [default: 2.36]"),
    option("--seed", int, "N", "Seed of the random digits.  [default: 1963]"),
)
noise_options = together(
    option("--noise", INPUT, "FILE", "A record of noise."),
    option("--wavelet", INPUT, "FILE", "Generate the noise from a saved wavelet."),
    generator_options,
    option("--stop-at", int, "N", "Stop a setting at N alarms; 0 is never.  [default: 100]"),
)


def detector_options(
    hesitations: str,
    rectifiers: str = "square,abs",
    averages: str = "1,3,5,7,10",
    levels: str = "1.25 to 3.5 by 0.25",
) -> Callable[[Command], Command]:
    """The detector's settings, with the defaults that help should show."""
    return together(
        option(
            "--rectifiers", CommaList(str.lower), "LIST", f"square, abs.  [default: {rectifiers}]"
        ),
        option("--averages", NUMBERS, "LIST", f"Averaging times in s.  [default: {averages}]"),
        option(
            "--hesitations", NUMBERS, "LIST", f"Hesitation times in s.  [default: {hesitations}]"
        ),
        option("--levels", NUMBERS, "LIST", f"Alarm levels, in noise r.m.s.  [default: {levels}]"),
        click.option(
            "--level-scale",
            type=click.Choice(["matched", "literal"], case_sensitive=False),
            help="What a level means to abs.  [default: matched]",
        ),
        option("--band", NUMBERS, "LOW,HIGH", "Band-pass first, between these frequencies in Hz."),
    )
