"""Cuts one unbroken window of time from each channel, and says why if there is none."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta

import numpy as np

from seiscards.exchange.series import (
    EPOCH,
    LARGEST,
    RATES,
    SMALLEST,
    Channel,
    Segment,
    Series,
    check_values,
    iso_time,
    require_same_rate,
    same_rate,
)
from seiscards.solvers.series.filters import resample


@dataclass(frozen=True)
class Selection:
    """The part of a record to use, and its samples a second.

    `start` is a time, or seconds from the first sample. `rate` is for files that state none, and
    `resample` is a rate to change to. With no `duration`, the window is at most `longest` seconds.
    """

    start: float | datetime | None = None
    duration: float | None = None
    rate: float | None = None
    resample: float | None = None
    longest: float = math.inf


def cut(channels: Sequence[Channel], selection: Selection) -> list[Series]:
    """The same window of each channel, at one rate and of one length."""
    channels = [_rated(channel, selection) for channel in channels]
    origins = [channel.segments[0].start for channel in channels]
    if all(channel.dated for channel in channels):
        origins = [max(origins)] * len(channels)
    begins = [_begin(*pair, selection.start) for pair in zip(channels, origins, strict=True)]
    spans = [_span(*pair, selection.duration) for pair in zip(channels, begins, strict=True)]
    seconds = selection.duration or min(*spans, selection.longest)
    series = [
        _window(channel, begin, seconds, selection.resample)
        for channel, begin in zip(channels, begins, strict=True)
    ]
    first, count = series[0], min(len(one.values) for one in series)
    for other in series[1:]:
        require_same_rate(first.name, first.rate, other.name, other.rate)
    if not selection.duration and max(spans) > min(spans) + 1.5 / first.rate:
        note = f"{first.file}: only {seconds:g} s of the {max(spans):g} s on record are used"
        series[0] = replace(first, warnings=(*first.warnings, note))
    return [replace(one, values=one.values[:count]) for one in series]


def _rated(channel: Channel, selection: Selection) -> Channel:
    stated, given = channel.segments[0].rate, selection.rate
    if stated is None:
        if given is None:
            raise channel.error("the sampling rate is not stated: give --rate, in samples a second")
        return replace(channel, segments=(replace(channel.segments[0], rate=given),))
    if not RATES[0] <= stated <= RATES[1]:
        raise channel.error(f"a rate of {stated:g} samples a second is out of range")
    if given and not selection.resample and not same_rate(stated, given):
        raise channel.error(
            f"the sampling rates do not match: the file has {stated:g} samples a second and "
            f"--rate is {given:g}; --resample changes a record's rate"
        )
    return channel


def _end(segment: Segment) -> float:
    return segment.start + len(segment.values) / (segment.rate or 1)


def _begin(channel: Channel, origin: float, start: float | datetime | None) -> float:
    if not isinstance(start, datetime):
        return origin + (start or 0)
    if not channel.dated:
        raise channel.error("the file has no dates: give the start in seconds")
    return (start.replace(tzinfo=start.tzinfo or UTC) - EPOCH).total_seconds()


def _span(channel: Channel, begin: float, duration: float | None) -> float:
    """The seconds on record from `begin`, once the window is known to lie inside the record."""
    first, last = channel.segments[0], max(map(_end, channel.segments))
    half = 0.5 / (first.rate or 1)
    if begin < first.start - half or begin > last - half or begin + (duration or 0) > last + half:
        raise channel.error(
            f"the window from {_when(channel, begin)} does not lie inside the record, "
            f"which runs from {_when(channel, first.start)} to {_when(channel, last)}"
        )
    return last - begin


def _when(channel: Channel, time: float) -> str:
    offset = f"{round(time - channel.segments[0].start, 6):.10g} s"
    if channel.dated and abs(time) < 6e10:
        return f"{offset} ({iso_time(EPOCH + timedelta(seconds=time))})"
    return offset


def _unbroken(channel: Channel, begin: float, end: float) -> Segment:
    """The one segment that holds a window."""
    half = 0.5 / (channel.segments[0].rate or 1)
    inside = [s for s in channel.segments if s.start < end - half and _end(s) > begin + half]
    advice = "choose a window on one side of it"
    if len(inside) > 1:
        one, other = inside[:2]
        jump, rates = other.start - _end(one), (one.rate or 1, other.rate or 1)
        fault = f"{'a gap' if jump > 0 else 'an overlap'} of {abs(jump):.6g} s"
        if not same_rate(*rates):
            fault = f"a change of rate from {rates[0]:g} to {rates[1]:g}"
        line = 0 if other.lines is None else int(other.lines[0])
        at = _when(channel, min(_end(one), other.start))
        raise channel.error(f"the record has {fault} at {at}: {advice}", line)
    if not inside and end - begin <= 2 * half:
        raise channel.error("the window is too short: it holds fewer than 2 samples")
    if not inside or inside[0].start > begin + half or _end(inside[0]) < end - half:
        at = _when(channel, _end(inside[0]) if inside and inside[0].start <= begin else begin)
        raise channel.error(f"the record has a gap at {at}: {advice}")
    return inside[0]


def _window(channel: Channel, begin: float, seconds: float, new_rate: float | None) -> Series:
    segment = _unbroken(channel, begin, begin + seconds)
    rate = segment.rate or 1
    first = max(round((begin - segment.start) * rate), 0)
    values = check_values(channel, segment, slice(first, first + round(seconds * rate)))
    if len(values) < 2:
        raise channel.error("the series is too short: it has fewer than 2 samples")
    if values.min() == values.max():
        raise channel.error(f"the series is constant: every sample is {values[0]:g}")
    if np.abs(values).max() > LARGEST or np.ptp(values) < SMALLEST:
        raise channel.error(
            f"amplitudes must be from {SMALLEST:g} to {LARGEST:g}: change the units"
        )
    start = EPOCH + timedelta(seconds=segment.start + first / rate) if channel.dated else None
    mean = float(values.mean())
    values = values - mean
    if new_rate and not same_rate(new_rate, rate):
        try:
            values = resample(values, new_rate / rate)
        except ValueError as error:
            raise channel.error(
                f"cannot go from {rate:g} to {new_rate:g} a second: {error}"
            ) from error
        if len(values) < 2:
            raise channel.error(
                "the series is too short: fewer than 2 samples are left at that rate"
            )
        values, rate = values - values.mean(), new_rate
    return Series(values, rate, channel.label, channel.file, mean, start, channel.warnings)
