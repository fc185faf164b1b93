"""miniSEED and SAC files, through ObsPy."""

import io
import re
import warnings
from collections import defaultdict
from datetime import MAXYEAR, MINYEAR, datetime
from typing import Any

import numpy as np

from seiscards.arrays import Floats
from seiscards.cards.errors import InputError
from seiscards.exchange.series import Channel, Segment
from seiscards.extras import require

_SAC_VERSIONS = [number.to_bytes(4, order) for number in (6, 7) for order in ("big", "little")]
_FORMAT_NAMES = {"MSEED": "miniSEED", "SAC": "SAC"}


def waveform_format(data: bytes) -> str | None:
    """ObsPy's name for the format of a file, if it is one that we read."""
    if re.match(rb"[0-9 \0]{6}[DRQM][ \0]", data) and b"\0" in data[:64]:
        return "MSEED"
    return "SAC" if data[304:308] in _SAC_VERSIONS and len(data) >= 632 else None


def read_waveforms(data: bytes, file: str, format: str) -> list[Channel]:
    """Each channel of a file, with the traces that follow on from one another joined."""
    kind = _FORMAT_NAMES[format]
    obspy = require("obspy", "obspy", f"reading {kind}")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            traces = obspy.read(io.BytesIO(data), format=format, check_compression=False)
            traces.traces = [trace for trace in traces if _is_sampled(trace)]
            traces.merge(method=-1)
        except MemoryError:
            raise
        except Exception as error:  # ObsPy raises the bare class for some damaged files.
            raise InputError(f"is damaged {kind}: {_first_line(error)}", file) from error
    # The miniSEED library warns of the records that it had to skip.
    notes = [f"{file}: {_first_line(w.message)}" for w in caught if "MSEED" in w.category.__name__]
    segments = defaultdict(list)
    for trace in sorted(traces, key=lambda trace: trace.stats.starttime):
        start = trace.stats.starttime.timestamp
        if not (MINYEAR + 1 - 1970) * 3.15e7 < start < (MAXYEAR - 1 - 1970) * 3.15e7:
            raise InputError(f"is damaged {kind}: its start time is not a date", file)
        segments[trace.id].append(Segment(trace.data, float(trace.stats.sampling_rate), start))
    if not segments:
        raise InputError("holds no samples", file)
    return [
        Channel(file, name if name.strip(".") else "", tuple(parts), True, tuple(notes[:3]))
        for name, parts in segments.items()
    ]


def miniseed(rows: Floats, rate: float, start: datetime) -> bytes:
    """miniSEED records of 64-bit samples, with a channel for each row, numbered from 1."""
    obspy = require("obspy", "obspy", "writing miniSEED")
    traces = [
        obspy.Trace(
            np.ascontiguousarray(row),
            {"sampling_rate": rate, "starttime": start, "channel": str(number)},
        )
        for number, row in enumerate(rows, 1)
    ]
    stream = io.BytesIO()
    obspy.Stream(traces).write(stream, format="MSEED")
    return stream.getvalue()


def _is_sampled(trace: Any) -> bool:
    """Whether a trace is a series, and not a station's log."""
    return bool(len(trace) and trace.stats.sampling_rate > 0 and trace.data.dtype.kind in "iuf")


def _first_line(message: object) -> str:
    return " ".join(str(message).split())[:160]
