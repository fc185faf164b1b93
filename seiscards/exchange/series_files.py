"""Opens a series file, which is known by its content and not by its name."""

import io
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from seiscards.cards.errors import InputError
from seiscards.cards.text import Source, Text, load_bytes, load_text, source_name
from seiscards.exchange.series import MAX_CHANNELS, Channel, Segment
from seiscards.exchange.waveforms import read_waveforms, waveform_format

SeriesSource = Source | NDArray[Any]


def open_series(source: SeriesSource) -> Text | list[Channel]:
    """Read a source once: the channels of an array or a binary file, or else its decoded text."""
    if isinstance(source, np.ndarray):
        return _array_channels(source, "<array>")
    name = source_name(source)
    if isinstance(source, Text) or (isinstance(source, str) and name == "<text>"):
        return load_text(source)
    data = load_bytes(source)
    if data.startswith(b"\x93NUMPY"):
        return _array_channels(_load_npy(data, name), name)
    if format := waveform_format(data):
        return read_waveforms(data, name, format)
    try:
        return Text(name, load_text(data).content)
    except InputError as error:
        message = f"{error.problem.message}: expected a deck, text, .npy, miniSEED 2 or SAC"
        raise InputError(replace(error.problem, file=name, message=message)) from error


def _load_npy(data: bytes, name: str) -> NDArray[Any]:
    try:
        return np.asarray(np.load(io.BytesIO(data), allow_pickle=False))
    except Exception as error:  # The header is Python source, and fails in that many ways.
        raise InputError(f"is not a sound .npy file of numbers: {error}", name) from error


def _array_channels(array: NDArray[Any], name: str) -> list[Channel]:
    if array.dtype.kind not in "iuf" or array.ndim not in (1, 2):
        found = f"{array.ndim} dimensions of {array.dtype}"
        raise InputError(f"expected real numbers in 1 or 2 dimensions, found {found}", name)
    if not array.size:
        raise InputError("holds no samples", name)
    if np.ma.isMaskedArray(array):
        array = np.ma.filled(array.astype(float), np.nan)
    rows = np.atleast_2d(array)
    rows = rows.T if len(rows) > rows.shape[1] else rows
    if len(rows) > MAX_CHANNELS:
        raise InputError(f"has more than the limit of {MAX_CHANNELS} channels", name)
    return [
        Channel(name, str(number) if len(rows) > 1 else "", (Segment(row),))
        for number, row in enumerate(rows, 1)
    ]
