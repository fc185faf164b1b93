"""The fixed-column cards of SPEEDY and JED."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from seiscards.cards.deck import Deck
from seiscards.cards.errors import CARD_WIDTH
from seiscards.cards.layout import Layout
from seiscards.cards.records import Record
from seiscards.cards.repair import near_codes
from seiscards.earth.stations import Station
from seiscards.families.blacknest.inputs import Arrivals, Trial, positions
from seiscards.solvers.epicentre.quantiles import Quantiles

RESTRAIN = "RESTRAIN"
# Hour 24 was the way past midnight, and a rounded time may have minute or second 60.
CLOCK_LIMITS = {"hour": (0, 24), "minute": (0, 60), "second": (0, 1000)}
LAST_SECOND = 61
# More than any station card has in its first 60 columns.
FIGURES_OF_A_FULL_CARD = 26

T_CARDS = Layout("t", "(16F5.2)", "t*44", limits={"t": (0.1, 10_000)})
F_CARDS = Layout("F", "(16F5.2)", "F*44", limits={"F": (0.1, 10_000)})
EVENT = Layout(
    "event",
    "(2X,A8,2I4,F6.1,2(F10.4,A1),F6.1,2X,A8,2X,A8,2X,I1)",
    "name hour minute second latitude north_south longitude east_west depth "
    "time_restraint depth_restraint epicentre_restraint",
    limits={
        **CLOCK_LIMITS,
        "latitude": (-90, 90),
        "longitude": (-360, 360),
        "depth": (-999, 1000),
        "epicentre_restraint": (0, 1),
    },
    choices={
        "north_south": ("N", "S", ""),
        "east_west": ("E", "W", ""),
        "time_restraint": (RESTRAIN, ""),
        "depth_restraint": (RESTRAIN, ""),
    },
)
ARRIVAL = Layout(
    "arrival",
    "(1X,A4,15X,I2,1X,I2,1X,F4.1)",
    "station hour minute second",
    limits=CLOCK_LIMITS,
    codes="station",
)
# The first is the card that JED punches.
CORRECTIONS = {
    number: Layout("correction", format, "station correction", codes="station")
    for number, format in enumerate(
        ["(1X,A4,60X,1HC,F6.3)", "(2X,A4,F9.3)", "(2X,A4,31X,F8.3)"], start=1
    )
}


def read_quantiles(deck: Deck) -> Quantiles:
    """Read the t and F cards. If they are too few or too many, that is said once."""
    count = T_CARDS.plan.records + F_CARDS.plan.records
    coming = [deck.peek(ahead) for ahead in range(count + 2)]
    full = [sum(map(str.isdigit, card[:60])) >= FIGURES_OF_A_FULL_CARD for card in coming]
    found = max((at + 1 for at, is_full in enumerate(full) if is_full), default=0)
    if deck.finished or found == count or not _misread_quantiles(coming):
        return Quantiles(tuple(deck.read(T_CARDS)["t"]), tuple(deck.read(F_CARDS)["F"]))
    at, repair = 0, f"`seiscards example speedy` starts with the usual {count}"
    if "" in coming[:found]:
        at, repair = coming.index(""), "remove this blank card"
    message = f"expected three cards of t and three of F, found {found} cards"
    deck.reject(replace(deck.problem(deck.position + at, message, (1, CARD_WIDTH)), repair=repair))
    deck.take(found, "t or F")
    return Quantiles()


def _misread_quantiles(cards: list[str]) -> bool:
    faults = T_CARDS.decode(cards)[1] + F_CARDS.decode(cards[T_CARDS.plan.records :])[1]
    return any(fault.fatal for fault in faults)


def lost_options(deck: Deck, layout: Layout, needed: str, card: str) -> Record:
    """Refuse a deck that has no options card here. A check goes on as if `card` had been read."""
    problem = deck.problem(deck.position, "expected the options card before this one", (2, 5))
    deck.reject(replace(problem, repair=f"add {needed} before it"))
    return Record(deck, layout, deck.position, layout.decode([card])[0])


def read_trial(card: Record) -> Trial:
    """Return the trial focus on an event card."""
    for name, letter, hemisphere in (
        ("latitude", "north_south", "S"),
        ("longitude", "east_west", "W"),
    ):
        if card[name] < 0 and card[letter] != hemisphere:
            repair = f"punch {hemisphere} after it"
            card.warn(name, "its minus sign is ignored: the letter gives the hemisphere", repair)
    if card["depth"] < 0:
        card.warn("depth", "is above the surface, so travel times are extrapolated")
    if card["second"] >= LAST_SECOND:
        card.warn("second", "is more than a minute")
    *focus, time, depth, epicentre = card.values
    return Trial._make([*focus, bool(time), bool(depth), bool(epicentre)])


def read_arrivals(
    deck: Deck, layout: Layout, cards: Sequence[int], stations: Mapping[str, Station]
) -> Arrivals:
    """Return the arrivals on the cards at some indices."""
    block = deck.read_block(layout, cards)
    blank = block.blank("second")
    timeless = blank & block.blank("hour") & block.blank("minute")
    for record in block.records(timeless):
        record.reject("hour", "expected an arrival time, found blanks")
    for record in block.records(blank & ~timeless):
        record.warn("second", "is blank, which reads as 0.0")
    for record in block.records(block["second"] >= LAST_SECOND):
        record.warn("second", "is more than a minute")
    hour, minute = block["hour"].astype(int), block["minute"].astype(int)
    latitude, longitude = positions(block["station"].tolist(), stations)
    for record in block.records(np.isnan(latitude)):
        record.warn("station", *unknown_station(deck, record["station"], stations))
    return Arrivals(
        block["station"], hour, minute, block["second"] * 1.0, latitude, longitude, block.lines
    )


def unknown_station(deck: Deck, code: str, stations: Mapping[str, Station]) -> tuple[str, str]:
    """Return the warning about an unknown code, and its likely repair."""
    near = near_codes(code, stations) if deck.listening else ""
    return f"unknown station {code}: the card is skipped", near or "add its station card"


def read_corrections(
    deck: Deck, layout: Layout, cards: Sequence[int], stations: Mapping[str, Station]
) -> list[tuple[str, float]]:
    """Return the code and seconds on each correction card."""
    block = deck.read_block(layout, cards)
    for record in block.records(block.blank("correction")):
        record.warn("correction", "is blank, which reads as 0")
    codes = block["station"].tolist()
    for record in block.records(np.isnan(positions(codes, stations)[0])):
        record.warn("station", *unknown_station(deck, record["station"], stations))
    return list(zip(codes, block["correction"].tolist(), strict=True))


def punch_correction(code: str, seconds: float) -> str:
    """Return JED's card for a station term. One too large for F6.3 gives up decimals."""
    decimals = next((n for n in (3, 2, 1) if len(f"{seconds:.{n}f}") <= 6), 0)
    layout = CORRECTIONS[1]
    return layout.with_format(layout.format.text.replace("F6.3", f"F6.{decimals}")).punch(
        code, seconds
    )
