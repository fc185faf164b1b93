"""DISPLAY: anomalies averaged in cells of distance and azimuth (Monroe, 1966)."""

from collections.abc import Iterable

from seiscards.cards.deck import Deck
from seiscards.cards.errors import InputError
from seiscards.cards.text import Source
from seiscards.exchange.streams import one_or_more
from seiscards.families.lasa.tape import read_tape
from seiscards.programs.display.deck import read_deck
from seiscards.programs.display.doubts import doubts
from seiscards.programs.display.report import DisplayReport
from seiscards.programs.display.run import Statistic, solve
from seiscards.programs.display.selection import Defects, select

NO_TAPE = (
    "display needs readings as well as its control cards: give --tape FILE, "
    "a tape made by `seiscards anomaly DECK --tape FILE`"
)


def display(
    source: Source,
    tapes: Source | Iterable[Source] = (),
    *,
    statistic: Statistic = "log10",
    blunders: bool = False,
    corrected: bool = False,
    tab_size: int | None = None,
) -> DisplayReport:
    """Run DISPLAY's control cards on one or more tapes from `anomaly`, as paths or as text.

    Amplitudes get a geometric mean and the deviation of their `log10` or `ln`, or else an
    `arithmetic` mean and deviation, as times always do. `blunders` screens the cells' variances.
    """
    sources = one_or_more(tapes)
    deck = Deck(source, tab_size)
    controls = read_deck(deck)
    if not sources:
        raise InputError(NO_TAPE)
    read, warnings = [], list(deck.warnings)
    for each in sources:
        cards = Deck(each, tab_size)
        read.append(read_tape(cards))
        warnings += cards.warnings
    selection = select(controls, read, Defects.mended() if corrected else Defects())
    averages = solve(controls, selection, statistic, blunders)
    warnings += doubts(controls, read, selection, averages)
    return DisplayReport(controls, selection, averages, warnings, corrected)
