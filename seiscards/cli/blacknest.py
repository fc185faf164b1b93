"""The options that SPUR, SPEEDY, JED and EFA share."""

from collections.abc import Callable
from typing import Any

import click

from seiscards.cli.program import INPUT, ProgramCommand, Renderer, corrected_option, tab_size_option
from seiscards.cli.stations import stations_option
from seiscards.exchange.serialise import csv_pieces

tables_option = click.option(
    "--tables", type=INPUT, metavar="FILE", help="Take travel times from a table deck."
)
model_option = click.option(
    "--model",
    metavar="NAME",
    help="Take travel times from a model: jb, herrin, ak135, iasp91, or a model file.",
)


def epicentre_command(**formats: Renderer) -> Callable[[Callable[..., Any]], click.Command]:
    """Return the decorator for a 1974 epicentre program, with any formats of its own."""
    formats = {"readings": lambda report: csv_pieces(report.readings_table()), **formats}

    def command(callback: Callable[..., Any]) -> click.Command:
        deck = click.argument("source", type=INPUT, metavar="DECK")
        for decorate in (tab_size_option, stations_option, corrected_option, deck):
            callback = decorate(callback)
        return click.command(cls=ProgramCommand, formats=formats)(callback)

    return command
