"""The card-image tape that ANOMALY writes and DISPLAY reads."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from seiscards.arrays import Flags, Floats, Integers, Texts
from seiscards.cards.deck import Deck
from seiscards.families.lasa import cards
from seiscards.families.lasa.cards import ANOMALIES, TAPE_EVENT, TAPE_PHASE
from seiscards.families.lasa.reader import punched, read_events, read_subarrays

ANOMALY_WIDTH = 5
# Five columns hold these, with the point moved if need be.
TIME_RANGE = (-999.49, 9999.49)
RATIO_RANGE = (0.000051, 9999.49)
COUNT_CARD_WIDTH = 10


@dataclass(frozen=True, eq=False)
class Tape:
    """A tape's events, and its readings: `owners` gives each reading's row among the events.

    `names` are by subarray index, and `located` is the number of location cards, if it has any.
    `anomalies[reading]` holds the five anomalies, with NaN for one that is missing.
    """

    name: str
    names: dict[int, str]
    located: int | None
    event_cards: list[str]
    event_lines: Integers
    distances_km: Floats
    azimuths: Floats
    owners: Integers
    lines: Integers
    indices: Integers
    qualities: Integers
    anomalies: Floats


def read_tape(deck: Deck) -> Tape:
    """Read a tape, which may begin with the location cards or with its first event."""
    located = read_subarrays(deck).names if 0 < len(deck.peek()) <= COUNT_CARD_WIDTH else None
    count = None if located is None else len(located)
    read = read_events(deck, TAPE_EVENT, TAPE_PHASE, count)
    events, phases = read.events, read.phases
    for card in events.records(events.blank("distance")):
        advice = "if this is ANOMALY's input, make its tape with `seiscards anomaly --tape FILE`"
        card.reject("distance", "expected the distance that ANOMALY punches, found blanks", advice)
    anomalies = np.column_stack([punched(phases, name) for name in ANOMALIES])
    # The original punched a ratio of zero for an amplitude that was not read.
    anomalies[:, 1:][anomalies[:, 1:] == 0] = np.nan
    on_cards = zip(phases["index"].tolist(), phases["name"].tolist(), strict=True)
    return Tape(
        name=deck.name,
        names=dict(enumerate(located, 1)) if located else {i: n for i, n in on_cards if n},
        located=count,
        event_cards=[deck.cards[index] for index in events.indices],
        event_lines=events.lines,
        distances_km=events["distance"],
        azimuths=punched(events, "azimuth"),
        owners=read.owners,
        lines=phases.lines,
        indices=phases["index"],
        qualities=phases["quality"],
        anomalies=anomalies,
    )


def punch_event(card: str, distance_km: float, azimuth: float) -> str:
    """Return an event card with its distance and azimuth (degrees) punched in."""
    bearing = "" if azimuth != azimuth else round(azimuth) % 360
    place = cards.columns(cards.EVENT, "output")
    head = card[: place.start].ljust(place.start)
    return f"{head}{round(distance_km):5}{bearing:>3}{card[place.stop :]}".rstrip()


def punch_phases(images: Iterable[str], names: Texts, anomalies: Floats) -> list[str]:
    """Return phase cards with each subarray's name and five anomalies punched in."""
    first, second = (cards.columns(cards.PHASE, name) for name in ("output", "more_output"))
    fitting = np.where(too_wide(anomalies), np.nan, anomalies)
    texts = [
        [_five_columns(value, ratio=column > 0) for value in values]
        for column, values in enumerate(fitting.T.tolist())
    ]
    return [
        f"{card[: first.start]}{time}{zp}{name:2.2}{card[first.stop : second.start]}"
        f"{pp}{zp_average}{pp_average}{card[second.stop :]}"
        for card, name, time, zp, pp, zp_average, pp_average in zip(
            images, names.tolist(), *texts, strict=True
        )
    ]


def too_wide(anomalies: Floats) -> Flags:
    """Return which of `anomalies[reading, kind]` no five columns can hold."""
    low, high = np.array([TIME_RANGE, *[RATIO_RANGE] * 4]).T
    return np.asarray((anomalies < low) | (anomalies > high))


def _five_columns(value: float, ratio: bool) -> str:
    if value != value:
        return " " * ANOMALY_WIDTH
    # A ratio punched as .00 would be read back as missing.
    for decimals in (4,) if ratio and value <= 0.005 else (2, 1, 0):
        text = f"{value:z#.{decimals}f}"
        if abs(value) < 1:
            text = text.replace("0.", ".")
        if len(text) <= ANOMALY_WIDTH:
            break
    return text.rjust(ANOMALY_WIDTH)
