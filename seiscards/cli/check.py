"""`seiscards check`."""

from pathlib import Path
from typing import Any

import click

from seiscards.cli.main import BAD_INPUT
from seiscards.cli.program import INPUT, deliver, output_option, tab_size_option, warn
from seiscards.cli.stations import stations_option


@click.command()
@click.argument("program")
@click.argument("source", type=INPUT, metavar="DECK")
@click.option("--explain", is_flag=True, help="Label every card and each of its fields.")
@stations_option
@click.option("--tables", type=INPUT, metavar="FILE", help="Know the table codes of a table deck.")
@tab_size_option
@output_option
@click.option(
    "--format",
    type=click.Choice(["listing", "json"], case_sensitive=False),
    default="listing",
    help="What to write.  [default: listing]",
)
def check(explain: bool, output: Path | None, format: str, **options: Any) -> None:
    """Report every problem in a deck, with its place and a likely repair. Nothing is solved.

    PROGRAM is any that reads a deck, or `tables` for a travel-time deck, or `tape` for ANOMALY's
    tape. The exit status is 2 if there is an error, and 0 if there are only warnings or none.
    """
    from seiscards.workflows.check import check as run

    report = run(**options)
    deliver((report.json if format == "json" else report.listing)(explain=explain), output)
    warn(*report.warnings)
    if not report.ok:
        click.get_current_context().exit(BAD_INPUT)
