"""`seiscards jed`."""

from pathlib import Path
from typing import Any

import click

from seiscards.cli.blacknest import epicentre_command, model_option, tables_option
from seiscards.cli.program import OUTPUT, also_write
from seiscards.exchange.serialise import csv_pieces


@epicentre_command(stations=lambda report: csv_pieces(report.stations_table()))
@tables_option
@model_option
@click.option(
    "--punch", type=OUTPUT, metavar="FILE", help="Write the station terms as correction cards."
)
def jed(punch: Path | None, **options: Any) -> Any:
    """Find a group of epicentres and a time term for each station, together (JED, 1974)."""
    from seiscards.programs.jed import jed

    report = jed(**options)
    if punch:
        also_write(punch, report.correction_cards())
    return report
