"""Saves series as CSV, text, .npy or miniSEED, a block at a time so that memory stays flat."""

import io
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from seiscards.arrays import Floats
from seiscards.cards.errors import InputError
from seiscards.exchange.files import Content
from seiscards.exchange.serialise import CSV_BLOCK, Columns, csv_pieces
from seiscards.exchange.series import EPOCH, Series
from seiscards.exchange.waveforms import miniseed


@dataclass(frozen=True)
class SeriesBlocks:
    """Series of `points` samples each, which arrive as blocks with a row for each name."""

    names: Sequence[str]
    rate: float
    points: int
    blocks: Iterable[Floats]
    start: datetime | None = None

    @classmethod
    def of(cls, series: Series) -> "SeriesBlocks":
        values = series.values
        blocks = [values[None, at : at + CSV_BLOCK] for at in range(0, len(values), CSV_BLOCK)]
        return cls([series.name], series.rate, len(values), blocks, series.start)

    def numbered(self) -> Iterator[tuple[int, Floats]]:
        """Each block, after the count of samples before it."""
        done = 0
        for block in self.blocks:
            yield done, block
            done += block.shape[1]

    def tables(self) -> Iterator[Columns]:
        """Each block as columns, after one of times from which the rate is read back."""
        for done, block in self.numbered():
            times = (done + np.arange(block.shape[1])) / self.rate
            yield {"time_s": times, **dict(zip(self.names, block, strict=True))}


def saved_kind(path: Path) -> str:
    """The kind of series file that a name asks for."""
    if path.suffix.lower() not in (".csv", ".txt", ".npy", ".mseed"):
        raise InputError("a saved series' name must end in .csv, .txt, .npy or .mseed", str(path))
    return path.suffix.lower()


def series_content(series: SeriesBlocks, kind: str) -> Content:
    """Series as a kind of file. Only CSV and miniSEED keep the rate."""
    if kind == ".csv":
        return csv_pieces(series.tables())
    if kind == ".mseed":
        start = series.start or EPOCH
        return (
            miniseed(block, series.rate, start + timedelta(seconds=done / series.rate))
            for done, block in series.numbered()
        )
    if kind == ".txt":
        return (
            "".join(" ".join(map(repr, row)) + "\n" for row in block.T.tolist())
            for block in series.blocks
        )
    return _npy(series)


def _npy(series: SeriesBlocks) -> Iterator[bytes]:
    shape = (series.points, len(series.names)) if len(series.names) > 1 else (series.points,)
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        header, {"descr": "<f8", "fortran_order": False, "shape": shape}
    )
    yield header.getvalue()
    yield from (block.T.astype("<f8").tobytes() for block in series.blocks)
