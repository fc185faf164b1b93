"""Events to a SPEEDY deck."""

from collections.abc import Iterator, Sequence

from seiscards.earth.stations import Station
from seiscards.families.blacknest import punching
from seiscards.families.blacknest.cards import ARRIVAL, EVENT
from seiscards.families.blacknest.speedy_deck import OPTIONS


def punch_cards(
    stations: Sequence[Station], events: Sequence[punching.PunchedEvent]
) -> Iterator[str]:
    """Yield a deck with no corrections."""
    layout = punching.arrival_layout(events)
    own_format = layout is not ARRIVAL
    yield from punching.quantile_cards()
    yield OPTIONS.punch(0, "", 0, int(own_format), 0)
    yield from punching.station_cards(stations)
    for event in events:
        yield punching.event_card(EVENT, event.trial)
        yield from [layout.format.text] * own_format
        yield from punching.arrival_cards(layout, event)
