"""The card-deck programs of 1960s-70s forensic seismology.

The names here are the whole public face; every submodule is free to change.

>>> import seiscards
>>> round(seiscards.speedy("decks/speedy.deck").jobs[-1].events[0].latitude, 3)
51.643
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"
__all__ = [
    "InputError",
    "MagnitudeJob",
    "anomaly",
    "check",
    "compare",
    "display",
    "efa",
    "factor",
    "failra",
    "falara",
    "jed",
    "locate",
    "lsmf",
    "punch",
    "series",
    "speedy",
    "spur",
]

if TYPE_CHECKING:
    from seiscards.cards.errors import InputError
    from seiscards.programs import series
    from seiscards.programs.anomaly import anomaly
    from seiscards.programs.display import display
    from seiscards.programs.efa import efa
    from seiscards.programs.factor import factor
    from seiscards.programs.failra import failra
    from seiscards.programs.falara import falara
    from seiscards.programs.jed import jed
    from seiscards.programs.locate import locate
    from seiscards.programs.lsmf import MagnitudeJob, lsmf
    from seiscards.programs.speedy import speedy
    from seiscards.programs.spur import spur
    from seiscards.workflows.check import check
    from seiscards.workflows.compare import compare
    from seiscards.workflows.punch import punch

# A name that is not here is a program, in the package of its own name.
_HOMES = {
    "InputError": "cards.errors",
    "MagnitudeJob": "programs.lsmf",
    "check": "workflows.check",
    "compare": "workflows.compare",
    "punch": "workflows.punch",
}


def __getattr__(name: str) -> Any:
    """Import a name when it is first used, so that one command does not pay for all."""
    if name not in __all__:
        raise AttributeError(f"module 'seiscards' has no attribute {name!r}")
    module = import_module(f"seiscards.{_HOMES.get(name, f'programs.{name}')}")
    return module if name == "series" else getattr(module, name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
