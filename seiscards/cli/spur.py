"""`seiscards spur`."""

from typing import Any

from seiscards.cli.blacknest import epicentre_command, model_option, tables_option


@epicentre_command()
@tables_option
@model_option
def spur(**options: Any) -> Any:
    """Find each event's epicentre and origin time at zero depth (SPUR, 1974)."""
    from seiscards.programs.spur import spur

    return spur(**options)
