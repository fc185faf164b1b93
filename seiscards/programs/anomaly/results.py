"""A run, event by event."""

import datetime
from dataclasses import dataclass, fields

import numpy as np

from seiscards.arrays import Floats, Integers, Texts
from seiscards.earth.geodesy import wrap
from seiscards.exchange.times import full_year
from seiscards.families.lasa.cards import event_number
from seiscards.programs.anomaly.run import Run


@dataclass(frozen=True, eq=False)
class Readings:
    """An array for each quantity, with an item for each phase card and NaN for what is missing.

    `subarray` is the index on the card. Times are in seconds, `distance` in degrees, and the
    zero-to-peak (zp) and peak-to-peak (pp) amplitudes in millimicrons.
    """

    station: Texts
    subarray: Integers
    arrival_seconds: Floats
    zp_amplitude: Floats
    pp_amplitude: Floats
    period: Floats
    quality: Floats
    distance: Floats
    observed_time: Floats
    jb_time: Floats
    time_anomaly: Floats
    zp_over_geomean: Floats
    pp_over_geomean: Floats
    zp_over_average: Floats
    pp_over_average: Floats

    def __getitem__(self, rows: slice) -> "Readings":
        return Readings(*(getattr(self, field.name)[rows] for field in fields(self)))


@dataclass(frozen=True, eq=False)
class EventAnomalies:
    """One event. `distance_km` and `azimuth` (degrees) are from the `standard` subarray."""

    title: str
    number: int | None
    date: datetime.date | None
    origin_seconds: float
    latitude: float
    longitude: float
    depth_km: float
    magnitude: float
    standard: str
    distance_km: float
    azimuth: float
    reference: str
    phase: str
    readings: Readings
    solved: bool = True
    reason: str = ""


def all_readings(run: Run) -> Readings:
    """Return the readings of every event together."""
    phases = run.deck.phases
    return Readings(
        np.array(run.deck.subarrays.names)[phases.subarrays],
        phases.subarrays + 1,
        phases.arrivals.of_day(),
        phases.zero_to_peak,
        phases.peak_to_peak,
        phases.periods,
        phases.qualities,
        run.distances,
        run.observed,
        run.predicted,
        *run.anomalies.T,
    )


def event_rows(run: Run) -> list[slice]:
    """Return each event's rows among the readings."""
    ends = np.cumsum(np.bincount(run.deck.phases.owners)).tolist()
    return list(map(slice, [0, *ends], ends))


def by_event(run: Run, readings: Readings) -> list[EventAnomalies]:
    """Return a job for each event."""
    events, paths, names = run.deck.events, run.paths, run.deck.subarrays.names
    origins, longitudes = events.origins.of_day(), events.longitudes.copy()
    far = np.abs(longitudes) > 180
    longitudes[far] = wrap(longitudes[far])
    return [
        EventAnomalies(
            title=" ".join(events.texts[at].split()) or f"EVENT {at + 1}",
            number=event_number(run.deck.cards[events.lines[at] - 1]),
            date=_date(*events.dates[at]),
            origin_seconds=float(origins[at]),
            latitude=float(events.latitudes[at]),
            longitude=float(longitudes[at]),
            depth_km=float(events.depths_km[at]),
            magnitude=float(events.magnitudes[at]),
            standard=names[paths.standards[at]],
            distance_km=float(paths.distances_km[at]),
            azimuth=float(paths.azimuths[at]),
            reference=names[events.references[at]],
            phase="PKP" if paths.through_core[at] else "P",
            readings=readings[rows],
        )
        for at, rows in enumerate(event_rows(run))
    ]


def _date(month: float, day: float, year: float) -> datetime.date | None:
    try:
        return datetime.date(full_year(int(year)), int(month), int(day))
    except ValueError:
        return None
