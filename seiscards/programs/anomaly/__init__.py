"""ANOMALY: travel-time and amplitude anomalies at LASA (Fletcher, 1966)."""

from seiscards.cards.deck import Deck
from seiscards.cards.text import Source
from seiscards.programs.anomaly.deck import read_deck
from seiscards.programs.anomaly.doubts import doubts
from seiscards.programs.anomaly.report import AnomalyReport
from seiscards.programs.anomaly.run import Defects, solve


def anomaly(
    source: Source, *, corrected: bool = False, tab_size: int | None = None
) -> AnomalyReport:
    """Run ANOMALY on a deck or one of its own tapes, given as a path or as text.

    The report has a job for each event, and its `tape()` is what `display` reads.
    """
    deck = Deck(source, tab_size)
    run = solve(read_deck(deck), Defects.mended() if corrected else Defects())
    return AnomalyReport(run, [*deck.warnings, *doubts(run)], corrected)
