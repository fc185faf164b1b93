"""The report's screen for blunders: cells that scatter more than the pooled variance allows."""

import math
from dataclasses import dataclass

import numpy as np

from seiscards.arrays import Floats, Integers
from seiscards.programs.display.deck import Controls
from seiscards.programs.display.selection import Selection
from seiscards.solvers.cells import moments, variance_limits


@dataclass(frozen=True)
class SuspectReading:
    """A reading in a suspect cell, with its event's number and its place on a tape.

    `departure` is how far it lies from the cell's median, in pooled deviations.
    """

    event: int | None
    tape: str
    line: int
    distance_km: float
    azimuth: float
    anomaly: float
    departure: float


@dataclass(frozen=True)
class Suspect:
    """A cell whose deviation is above its upper 95% limit. The furthest reading comes first."""

    subarray: int
    name: str
    distance_km: float
    azimuth: float
    count: int
    deviation: float
    limit: float
    readings: list[SuspectReading]


@dataclass(frozen=True)
class Screen:
    """The suspects among the cells `tested`, worst first. Deviations are on the `scale` named.

    `pooled_deviation` is NaN if no cell could be tested.
    """

    scale: str
    tested: int
    pooled_deviation: float
    suspects: list[Suspect]


def screen(controls: Controls, selection: Selection, scaled: Floats, scale: str) -> Screen:
    """Screen `scaled[event, subarray]`, which are on the scale where errors are normal."""
    grid = controls.grid
    cells = moments(grid, selection.distances_km, selection.azimuths, scaled)
    tested = cells.counts > 1
    if controls.of_times:
        # The reference's anomaly is zero by definition, and would shrink the pool.
        tested &= (cells.variances > 0) | (cells.means != 0)
    if not tested.any():
        return Screen(scale, 0, math.nan, [])
    variances = cells.variances[tested]
    pooled, limits = variance_limits(variances, cells.counts[tested])
    members = dict(grid.members(selection.distances_km, selection.azimuths))
    places, indices = np.argwhere(tested), list(controls.subarrays)
    suspects = []
    for at in np.flatnonzero(variances > limits).tolist():
        station, row, column = places[at].tolist()
        events = members[row, column]
        events = events[~np.isnan(scaled[events, station])]
        departures = (scaled[events, station] - np.median(scaled[events, station])) / pooled**0.5
        suspects.append(
            Suspect(
                subarray=indices[station],
                name=selection.names[station],
                distance_km=float(grid.distances.centres[column]),
                azimuth=float(grid.azimuths.centres[row]),
                count=len(events),
                deviation=math.sqrt(variances[at]),
                limit=math.sqrt(limits[at]),
                readings=_readings(selection, events, station, departures),
            )
        )
    suspects.sort(key=lambda suspect: suspect.limit / suspect.deviation)
    return Screen(scale, len(variances), math.sqrt(pooled), suspects)


def _readings(
    selection: Selection, events: Integers, station: int, departures: Floats
) -> list[SuspectReading]:
    order = np.argsort(-np.abs(departures), kind="stable")
    return [
        SuspectReading(
            event=selection.numbers[event],
            tape=selection.tapes[event],
            line=int(selection.lines[event, station]),
            distance_km=float(selection.distances_km[event]),
            azimuth=float(selection.azimuths[event]),
            anomaly=float(selection.values[event, station]),
            departure=departure,
        )
        for event, departure in zip(events[order].tolist(), departures[order].tolist(), strict=True)
    ]
