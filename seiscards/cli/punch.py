"""`seiscards punch`."""

from pathlib import Path
from typing import Any

import click

from seiscards.cli.program import INPUT, deliver, output_option, tab_size_option, warn
from seiscards.cli.stations import stations_option


@click.command()
@click.argument("program")
@click.argument("source", type=INPUT, metavar="BULLETIN")
@stations_option
@click.option(
    "--origins",
    type=INPUT,
    metavar="FILE",
    help="Trial origins: CSV of event, time, latitude, longitude and depth_km.",
)
@click.option("--depth", type=float, metavar="KM", help="Restrain every depth at KM.")
@click.option("--free-depth", is_flag=True, help="Restrain no depth but a master's.")
@click.option("--master", metavar="EVENT", help="For jed: restrain this event's whole origin.")
@click.option("--weighting", is_flag=True, help="For jed: ask for Jeffreys' weights.")
@click.option(
    "--distances",
    type=(float, float),
    metavar="MIN MAX",
    help="Punch only the stations so many degrees away.",
)
@click.option(
    "--flags/--no-flags",
    default=True,
    help="Leave out what the bulletin marks as not defining.  [default: yes]",
)
@click.option("--magnitude-type", metavar="TYPE", help="For lsmf: punch only one type, as mb.")
@tab_size_option
@output_option
def punch(output: Path | None, **options: Any) -> None:
    """Write a deck from a bulletin, and warn of all that did not fit its cards.

    PROGRAM is spur, speedy, jed, efa or lsmf. BULLETIN is CSV, IMS1.0/ISF or QuakeML. An event
    starts from its origin in --origins, else from the bulletin's, else from where `locate` puts
    it, and its depth is restrained there.
    """
    from seiscards.workflows.punch import punch as run

    deck = run(**options)
    deliver(deck.text, output)
    warn(*deck.warnings)
