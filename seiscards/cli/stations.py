"""The option that adds station files to the built-in library."""

import click

from seiscards.cli.program import INPUT

stations_option = click.option(
    "--stations",
    type=INPUT,
    multiple=True,
    metavar="FILE",
    help="Add stations: cards, CSV, FDSN text, the ISC list or StationXML. May be repeated.",
)
