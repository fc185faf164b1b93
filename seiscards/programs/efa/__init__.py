"""EFA: an epicentre from the azimuths that arrays measured."""

from seiscards.cards.deck import Deck
from seiscards.cards.printer import Printer
from seiscards.cards.text import Source
from seiscards.families.blacknest.references import StationSources, load_references
from seiscards.families.blacknest.report import EpicentreReport
from seiscards.families.blacknest.results import EpicentreJob
from seiscards.programs.efa.deck import read_deck
from seiscards.programs.efa.listing import print_job
from seiscards.programs.efa.run import EfaRun


class EfaReport(EpicentreReport[EpicentreJob, EfaRun]):
    """A job for each event."""

    program = "efa"
    residual_unit = "degrees"
    lacks = ("origin_seconds", "depth_km", "origin_limit_s", "depth_limit_km")

    def print_listing(self, printer: Printer) -> None:
        for printer.job, run in enumerate(self._runs, 1):
            print_job(printer, run)


def efa(
    source: Source,
    *,
    corrected: bool = False,
    stations: StationSources = None,
    tab_size: int | None = None,
) -> EfaReport:
    """Run an EFA deck, given as a path or as text.

    `stations` are station files. Bad input raises InputError.
    """
    references = load_references(stations, tab_size=tab_size)
    cards = Deck(source, tab_size)
    runs = [EfaRun(event) for event in read_deck(cards, references)]
    return EfaReport(runs, [*references.warnings, *cards.warnings], corrected)
