"""The results of `locate`, in every form."""

from collections.abc import Iterable, Iterator
from datetime import date
from typing import TYPE_CHECKING, Any

from seiscards.cards.printer import Printer
from seiscards.exchange.geojson import geojson_pieces
from seiscards.exchange.locations import Location, Measurement, Reading
from seiscards.exchange.quakeml_writer import check_codes, quakeml_pieces
from seiscards.exchange.report import Report, job_keys
from seiscards.exchange.serialise import Columns, csv_pieces, json_pieces
from seiscards.exchange.times import DAY
from seiscards.programs.locate.listing import print_event, print_heading
from seiscards.programs.locate.results import Locations
from seiscards.programs.locate.settings import Settings
from seiscards.programs.locate.tables import (
    READING_COLUMNS,
    event_tables,
    reading_row,
    reading_tables,
)
from seiscards.programs.locate.wording import REASONS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PLOTTED_READINGS = 20_000


class LocateReport(Report[Location]):
    """`jobs` holds a `Location` for each event, and `settings` says how they were found."""

    program = "locate"

    def __init__(self, locations: Locations, settings: Settings, warnings: Iterable[str]) -> None:
        super().__init__(locations, warnings)
        self.settings = settings
        self._locations = locations
        self._description = settings.description(locations.model.name)

    def failures(self) -> list[str]:
        lost = self._locations.where("outcome")
        return [f"event {name} was not located: {REASONS[one['outcome']]}" for name, one in lost]

    def print_listing(self, printer: Printer) -> None:
        print_heading(printer, self._locations.bulletin.name, self._description)
        for number, location in enumerate(self.jobs, 1):
            print_event(printer, number, location)

    def listing_pieces(self, date: date | None, carriage_control: bool) -> Iterator[str]:
        printer = Printer(date)
        print_heading(printer, self._locations.bulletin.name, self._description)
        yield printer.render(carriage_control)
        for number, location in enumerate(self.jobs, 1):
            printer = Printer(date)
            print_event(printer, number, location)
            # A printer leaves out the gap above its first line.
            yield ("" if carriage_control else "\n") + printer.render(carriage_control)

    def json_pieces(self) -> Iterator[str]:
        head = {"program": self.program, "settings": self._description, "warnings": self.warnings}
        return json_pieces(head, self.json_jobs())

    def json_jobs(self) -> Iterator[dict[str, Any]]:
        for location in self.jobs:
            yield {
                **job_keys(location),
                "sum_of_squares": _known(location.sum_of_squares),
                "degrees_of_freedom": location.degrees_of_freedom,
                "iterations": location.iterations,
                "events": [_event_keys(location)],
            }

    def csv_tables(self) -> Iterator[Columns]:
        return event_tables(self._locations)

    def readings_pieces(self) -> Iterator[str]:
        return csv_pieces(reading_tables(self.jobs))

    def readings_csv(self) -> str:
        """Return a row for each reading, with its residuals and what became of it."""
        return "".join(self.readings_pieces())

    def quakeml_pieces(self) -> Iterator[str]:
        check_codes(self._locations.bulletin.station.names)
        return quakeml_pieces(self.jobs, self._locations.model.name, self.settings.probability)

    def quakeml(self) -> str:
        """Return the events, origins and picks as QuakeML 1.2."""
        return "".join(self.quakeml_pieces())

    def geojson_pieces(self) -> Iterator[str]:
        return geojson_pieces(self.csv_tables(), self._description)

    def geojson(self) -> str:
        """Return the epicentres as GeoJSON."""
        return "".join(self.geojson_pieces())

    def draw(self, figure: "Figure") -> None:
        from seiscards.plots.locations import draw_locations

        located = (location for location in self.jobs if location.solved)
        every = len(self._locations.bulletin) // PLOTTED_READINGS + 1
        region = f"{100 * self.settings.probability:g}% {self.settings.ellipse}"
        draw_locations(figure, located, region, min(every, len(self.jobs)))


def _event_keys(location: Location) -> dict[str, Any]:
    ellipse, ellipsoid = location.ellipse, location.ellipsoid
    numbers = (
        *("latitude", "longitude", "depth_km", "latitude_limit_km", "longitude_limit_km"),
        *("depth_limit_km", "time_limit_s", "gap", "nearest", "rms_s"),
        *("stations_used", "readings_used"),
    )
    return {
        "name": location.name,
        "origin_time": location.origin_time,
        "origin_seconds": _known(location.time % DAY),
        **{name: _known(getattr(location, name)) for name in numbers},
        "ellipse": ellipse._asdict() if ellipse else None,
        "ellipsoid": [axis._asdict() for axis in ellipsoid] if ellipsoid else None,
        "held": location.held,
        "notes": location.notes,
        "readings": [_reading_keys(reading) for reading in location.readings],
    }


def _reading_keys(reading: Reading) -> dict[str, Any]:
    keys = dict(zip(READING_COLUMNS, map(_known, reading_row(reading)), strict=True))
    for kind, measured in (("azimuth", reading.azimuth), ("slowness", reading.slowness)):
        keys[kind] = measured and dict(zip(Measurement._fields, map(_known, measured), strict=True))
    return keys


def _known(value: Any) -> Any:
    """Return None for NaN. The JSON writer would do so too, but by a far slower way."""
    return value if value == value else None
