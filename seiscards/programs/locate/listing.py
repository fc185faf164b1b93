"""The listing: an event's solution, then its readings by distance."""

from collections.abc import Mapping
from functools import cache
from math import inf, isnan
from typing import Any

from seiscards.cards.errors import printable
from seiscards.cards.lines import Line
from seiscards.cards.printer import Printer
from seiscards.exchange.locations import Location, Reading, iso_time

TIME = Line("(3X,'Origin time',A24,A6,F9.2,A2)", "origin_time sign time_limit unit")
LATITUDE = Line("(3X,'Latitude   ',F24.4,A6,F9.1,A3)", "latitude sign latitude_limit unit")
LONGITUDE = Line("(3X,'Longitude  ',F24.4,A6,F9.1,A3)", "longitude sign longitude_limit unit")
DEPTH = Line("(3X,'Depth (km) ',F24.1,A6,F9.1,A3)", "depth sign depth_limit unit")
ELLIPSE = Line("(3X,'Ellipse    ',F9.1,' by',F9.1,' km, strike',F6.1)", "major minor strike")
AXIS = Line(
    "(3X,A11,F9.1,' km, azimuth',F6.1,', plunge',F5.1)", "label axis axis_azimuth axis_plunge"
)
COUNTS = Line(
    "(3X,'Readings used',I7,' of',I7,'   Stations',I6,'   Gap',F6.1,'   Nearest',F7.2)",
    "readings_used readings stations gap nearest",
)
MISFIT = Line(
    "(3X,'Sum of squares',F16.2,'   Freedom',I7,'   R.m.s.',F8.2,' s   Iterations',I4)",
    "sum_of_squares degrees_of_freedom rms iterations?",
)
METHODS = {"plain": "the plain method of Ballard (2004)", "robust": "the robust method"}
HEADINGS = "Distance Azimuth      Observed  Residual    Error  Weight"
STATION_WIDTH, PHASE_WIDTH = 7, 8


def print_heading(printer: Printer, name: str, settings: Mapping[str, Any]) -> None:
    """Print what holds for every event."""
    weight = "" if settings["prior_weight"] is None else f" (K = {settings['prior_weight']:g})"
    printer.text(f"LOCATE  {printable(name)}")
    printer.text(
        f"{settings['model']}, {METHODS[settings['method']]}. Limits and semi-axes are "
        f"{100 * settings['probability']:g}% {settings['ellipse']}{weight}."
    )


def print_event(printer: Printer, number: int, location: Location) -> None:
    """Print one event, which is job `number`."""
    printer.job, printer.event = number, location.name
    printer.text(f"EVENT {printable(location.name)}", "0")
    if location.solved:
        _print_solution(printer, location)
    else:
        printer.text(f"  Not located: {location.reason}")
    for note in location.notes:
        printer.text(f"  Note: {note}")
    if location.readings:
        _print_readings(printer, sorted(location.readings, key=_outwards))


def _print_solution(printer: Printer, location: Location) -> None:
    for line, value, name, limit in (
        (TIME, _clock(location.time).rjust(24), "time", location.time_limit_s),
        (LATITUDE, location.latitude, "epicentre", location.latitude_limit_km),
        (LONGITUDE, location.longitude, "epicentre", location.longitude_limit_km),
        (DEPTH, location.depth_km, "depth", location.depth_limit_km),
    ):
        if isnan(limit):
            printer.write(line, value, "  held" if name in location.held else "", limit, "")
        else:
            printer.write(line, value, "   +/-", limit, " s" if name == "time" else " km")
    if location.ellipse:
        printer.write(ELLIPSE, *location.ellipse)
    for index, axis in enumerate(location.ellipsoid or ()):
        printer.write(AXIS, "" if index else "Ellipsoid", *axis)
    used = location.readings_used, len(location.readings), location.stations_used
    printer.write(COUNTS, *used, location.gap, location.nearest)
    misfit = location.sum_of_squares, location.degrees_of_freedom, location.rms_s
    printer.write(MISFIT, *misfit, location.iterations)


def _print_readings(printer: Printer, readings: list[Reading]) -> None:
    station_width = max(STATION_WIDTH, *(len(reading.station) for reading in readings))
    phase_width = max(PHASE_WIDTH, *(len(reading.phase) for reading in readings))
    lines = _reading_lines(station_width, phase_width)
    printer.text(f"  {'Station':{station_width}} {'Phase':{phase_width}} As    {HEADINGS}", "0")
    for reading in readings:
        observed, *numbers, status = reading.time
        remarks = [status] * (status != "used") + ["date repaired"] * bool(reading.days_added)
        names = printable(reading.station), printable(reading.phase), reading.used_as
        path = reading.distance, reading.station_azimuth
        printer.write(
            lines["time"], *names, *path, _clock(observed)[11:], *numbers, ", ".join(remarks)
        )
        for kind, measurement in (("azimuth", reading.azimuth), ("slowness", reading.slowness)):
            if measurement:
                remark = "" if measurement.status == "used" else measurement.status
                printer.write(lines[kind], *measurement[:-1], remark, station=reading.station)


@cache
def _reading_lines(station_width: int, phase_width: int) -> dict[str, Line]:
    numbers, indent = "F10.2,F9.2,F8.2,2X,A30", station_width + phase_width + 13
    lines = {
        kind: Line(
            f"({indent}X,'{kind:>14}',F14.2,{numbers})",
            f"observed_{kind} {kind}_residual {kind}_error {kind}_weight status",
        )
        for kind in ("azimuth", "slowness")
    }
    lines["time"] = Line(
        f"(3X,A{station_width},1X,A{phase_width},1X,A6,F8.2,F8.1,3X,A11,{numbers})",
        "station phase used_as distance azimuth time residual error weight status",
    )
    return lines


def _clock(seconds: float) -> str:
    """Return a date and time to the hundredth of a second."""
    return (iso_time(round(seconds, 2) + 0.001) or "")[:22].replace("T", " ")


def _outwards(reading: Reading) -> tuple[float, str, float]:
    distance, time = (inf if isnan(v) else v for v in (reading.distance, reading.time.observed))
    return round(distance, 6), reading.station, time
