"""Earth models from TauP's velocity models, through ObsPy and EllipticiPy."""

import contextlib
import io
import tempfile
import warnings
from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from seiscards.cards.errors import InputError
from seiscards.cards.text import load_bytes, load_text
from seiscards.earth.branches import LayeredEarth
from seiscards.earth.geodesy import RADIUS_KM
from seiscards.earth.model_builder import MAX_DEPTH_KM, tabulate
from seiscards.earth.model_grid import ModelTables
from seiscards.earth.ray_ellipticity import Flattening
from seiscards.earth.rays import Shells
from seiscards.extras import require

_PURPOSE = "building tables"
_MAX_BYTES = 2**26


def build_model(
    source: str | PathLike[str], progress: Callable[[float, float], None] | None = None
) -> ModelTables:
    """Tabulate one of TauP's own models, by name, or a .tvel, .nd or .npz file."""
    return tabulate(Path(source).stem.lower(), *read_taup_model(source), progress)


def read_taup_model(source: str | PathLike[str]) -> tuple[LayeredEarth, Flattening]:
    """Return a model's shells as TauP samples them, and the flattening that its densities imply."""
    tools = require("ellipticipy.tools", "obspy", _PURPOSE)
    model = _tau_model(_find(source))
    _check(model, str(source))
    tools.model_epsilon(model)
    depths = np.linspace(0, model.radius_of_planet, 1000)
    flattening = tools.get_epsilon(model, depths)
    return _layered(model), lambda at: np.interp(at, depths, flattening)


def _find(source: str | PathLike[str]) -> Path:
    folder = Path(require("obspy.taup", "obspy", _PURPOSE).__path__[0]) / "data"
    own = {path.stem: path for path in sorted(folder.glob("*.npz"))}
    if str(source).lower() in own:
        return own[str(source).lower()]
    if Path(source).suffix.lower() not in (".tvel", ".nd", ".npz"):
        message = f"expected a .tvel, .nd or .npz file, or one of TauP's models: {', '.join(own)}"
        raise InputError(message, str(source))
    return Path(source)


def _tau_model(path: Path) -> Any:
    from obspy.taup.tau_model import TauModel
    from obspy.taup.taup_create import TauPCreate

    kind = path.suffix.lower()
    if kind == ".npz":
        content = load_bytes(path, _MAX_BYTES)
    else:
        content = (load_text(path, _MAX_BYTES).content.rstrip() + "\n").encode("ascii", "replace")
    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.redirect_stdout(io.StringIO()),
        warnings.catch_warnings(action="ignore"),
    ):
        copy = Path(folder) / f"model{kind}"
        copy.write_bytes(content)
        try:
            if kind == ".npz":
                return TauModel.deserialize(str(copy))
            creator = TauPCreate(str(copy), None)
            return creator.create_tau_model(creator.load_velocity_model())
        except Exception as error:  # ObsPy has no one type for a bad model
            reason = " ".join(str(error).split())[:200] or type(error).__name__
            raise InputError(f"is not a model that TauP can read: {reason}", str(path)) from error


def _check(model: Any, file: str) -> None:
    layers, radius = model.s_mod.v_mod.layers, float(model.radius_of_planet)
    faults = {
        f"ends at {radius:g} km: expected the whole Earth, down to {RADIUS_KM:g} km": (
            abs(radius - RADIUS_KM) > 20
        ),
        "has water on top: stations need a solid surface": layers["top_s_velocity"][0] <= 0,
        "needs a density at every depth, for the ellipticity corrections": not (
            (layers["top_density"] > 0).all() and (layers["bot_density"] > 0).all()
        ),
        "has no core": not MAX_DEPTH_KM < model.cmb_depth < radius,
    }
    for message, found in faults.items():
        if found:
            raise InputError(message, file)


def _layered(model: Any) -> LayeredEarth:
    radius, moho = float(model.radius_of_planet), float(model.moho_depth)
    sampled = model.s_mod
    shells = {"P": _shells(radius, sampled.p_layers), "S": _shells(radius, sampled.s_layers)}
    # The Conrad is the last step in the crust, unless that is only the base of the sediments.
    steps = [float(depth) for depth in sampled.v_mod.get_discontinuity_depths()]
    conrad = max((depth for depth in steps if moho / 4 < depth < moho), default=moho)
    return LayeredEarth(shells, conrad, moho, float(model.cmb_depth), float(model.iocb_depth))


def _shells(radius: float, layers: Any) -> Shells:
    layers = layers[layers["bot_depth"] > layers["top_depth"]]
    return Shells(radius, *(layers[key] for key in ("top_depth", "bot_depth", "top_p", "bot_p")))
