"""`seiscards efa`."""

from typing import Any

from seiscards.cli.blacknest import epicentre_command


@epicentre_command()
def efa(**options: Any) -> Any:
    """Find each event's epicentre from its azimuths at arrays (EFA, 1974)."""
    from seiscards.programs.efa import efa

    return efa(**options)
