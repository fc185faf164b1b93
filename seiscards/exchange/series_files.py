"""Series files in and out. One that is read is known by its content, not its name."""

import io
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from seiscards.cards.errors import InputError
from seiscards.cards.text import Source, Text, load_bytes, load_text, source_name
from seiscards.exchange.files import Content
from seiscards.exchange.serialise import CSV_BLOCK, Columns, csv_pieces
from seiscards.exchange.series import MAX_CHANNELS, Channel, Segment, Series
from seiscards.exchange.waveforms import miniseed, read_waveforms, waveform_format

SeriesSource = Source | NDArray[Any]
SAVED_KINDS = (".csv", ".txt", ".npy", ".mseed")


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


def series_table(series: Sequence[Series]) -> Columns:
    """Series of one length as columns, after a column of times from which the rate is read back."""
    times = np.arange(len(series[0].values)) / series[0].rate
    return {"time_s": times, **{one.name: one.values for one in series}}


def saved_kind(path: Path) -> str:
    """The kind of series file that a name asks for."""
    if path.suffix.lower() not in SAVED_KINDS:
        raise InputError("a saved series' name must end in .csv, .txt, .npy or .mseed", str(path))
    return path.suffix.lower()


def series_content(series: Sequence[Series], path: Path) -> Content:
    """Series of one length as a file, by its ending. Only CSV and miniSEED keep the rate."""
    kind = saved_kind(path)
    if kind == ".csv":
        return csv_pieces([series_table(series)])
    if kind == ".mseed":
        return miniseed(series)
    table = np.column_stack([one.values for one in series])
    if kind == ".txt":
        blocks = (table[at : at + CSV_BLOCK].tolist() for at in range(0, len(table), CSV_BLOCK))
        return ("".join(" ".join(map(repr, row)) + "\n" for row in rows) for rows in blocks)
    stream = io.BytesIO()
    np.save(stream, table[:, 0] if len(series) == 1 else table)
    return stream.getvalue()
