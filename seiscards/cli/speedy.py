"""`seiscards speedy`."""

from typing import Any

import click

from seiscards.cli.blacknest import epicentre_command, model_option, tables_option
from seiscards.cli.program import INPUT


@epicentre_command()
@tables_option
@model_option
@click.option(
    "--corrections", type=INPUT, metavar="FILE", help="Add the correction cards that JED punched."
)
def speedy(**options: Any) -> Any:
    """Find each event's epicentre, depth and origin time from P arrivals (SPEEDY, 1974)."""
    from seiscards.programs.speedy import speedy

    return speedy(**options)
