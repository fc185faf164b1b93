"""ANOMALY's results as a listing, JSON, CSV, a plot and a tape."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from seiscards.cards.printer import Printer
from seiscards.exchange.report import Report, job_keys
from seiscards.exchange.serialise import Columns, rows_of
from seiscards.families.lasa.tape import punch_event, punch_phases
from seiscards.programs.anomaly.listing import print_listing
from seiscards.programs.anomaly.results import EventAnomalies, Readings, all_readings, by_event
from seiscards.programs.anomaly.run import Run

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class AnomalyReport(Report[EventAnomalies]):
    """A job for each event. `readings` holds those of every event together."""

    program = "anomaly"

    def __init__(self, run: Run, warnings: Iterable[str], corrected: bool) -> None:
        self._run = run
        self.readings = all_readings(run)
        super().__init__(by_event(run, self.readings), warnings, corrected)

    def tape(self) -> str:
        """Return the deck with its output fields punched. `anomaly` and `display` both read it."""
        deck = self._run.deck
        cards = list(deck.cards)
        for line, event in zip(deck.events.lines.tolist(), self.jobs, strict=True):
            cards[line - 1] = punch_event(cards[line - 1], event.distance_km, event.azimuth)
        places = (deck.phases.lines - 1).tolist()
        images = [cards[place] for place in places]
        phases = punch_phases(images, self.readings.station, self._run.anomalies)
        for place, card in zip(places, phases, strict=True):
            cards[place] = card
        return "".join(f"{card}\n" for card in cards if card)

    def print_listing(self, printer: Printer) -> None:
        print_listing(printer, self._run, self.jobs)

    def json_jobs(self) -> Iterator[dict[str, Any]]:
        for event in self.jobs:
            yield {
                **vars(event),
                **job_keys(event),
                "date": event.date and event.date.isoformat(),
                "readings": rows_of(_columns(event.readings)),
            }

    def csv_tables(self) -> Iterator[Columns]:
        owners = self._run.deck.phases.owners
        of_events = {
            name: np.array([getattr(event, name) for event in self.jobs], dtype=object)[owners]
            for name in ("title", "number", "distance_km", "azimuth", "reference")
        }
        yield {"event": owners + 1, **of_events, **_columns(self.readings)}

    def draw(self, figure: "Figure") -> None:
        from seiscards.plots.array_anomalies import draw_anomalies

        readings = self.readings
        draw_anomalies(
            figure,
            self._run.deck.subarrays.names,
            readings.subarray - 1,
            readings.time_anomaly,
            (readings.zp_over_geomean, readings.pp_over_geomean),
        )


def _columns(readings: Readings) -> Columns:
    grades = [None if grade != grade else int(grade) for grade in readings.quality.tolist()]
    return {**vars(readings), "quality": grades}
