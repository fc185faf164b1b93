"""The built-in models, by name and by the table code that an option card gives."""

from os import PathLike
from pathlib import Path
from typing import NamedTuple

from seiscards.cards.errors import InputError


class BuiltIn(NamedTuple):
    code: str
    origin: str


MODELS = {
    "ak135": BuiltIn("A135", "Kennett, Engdahl and Buland (1995)"),
    "iasp91": BuiltIn("I91", "Kennett and Engdahl (1991)"),
    "herrin": BuiltIn("H68", "Herrin (1968), traced from the velocities"),
    "jb": BuiltIn("JB", "Jeffreys and Bullen, as punched in 1974"),
}


def resolve(name_or_path: str | PathLike[str]) -> str | Path:
    """Return the name of a built-in model, given its name or code, or else a file that exists."""
    given = str(name_or_path).strip()
    for name, model in MODELS.items():
        if given.upper() in (name.upper(), model.code):
            return name
    path = Path(name_or_path)
    try:
        if given and path.exists():
            return path
    except OSError:  # too long to be a file's name
        pass
    known = ", ".join(f"{name} ({model.code})" for name, model in MODELS.items())
    raise InputError(
        f"no travel-time tables are called {given!r}: "
        f"there are {known}, and any file made by `seiscards tables build`"
    )


def table_code(name: str) -> str:
    """Return the code, of at most four characters, that stands for a model on cards."""
    if name in MODELS:
        return MODELS[name].code
    return "".join(filter(str.isalnum, name.encode("ascii", "ignore").decode())).upper()[:4] or "X"
