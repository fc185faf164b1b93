"""Events to a JED deck of one job."""

from collections.abc import Iterator, Sequence

from seiscards.cards.errors import InputError
from seiscards.earth.stations import Station
from seiscards.families.blacknest import punching
from seiscards.families.blacknest.cards import ARRIVAL
from seiscards.programs.jed.arrival_cards import NAME
from seiscards.programs.jed.deck import COMMENT, EVENT, MAX_EVENTS, OPTIONS, TITLE


def punch_cards(
    stations: Sequence[Station],
    events: Sequence[punching.PunchedEvent],
    title: str,
    weighting: bool,
) -> Iterator[str]:
    """Yield a deck. Its comments give the whole name of each event whose name was replaced."""
    if len(events) > MAX_EVENTS:
        raise InputError(f"{len(events):,} events are more than the {MAX_EVENTS:,} of a JED job")
    layout = punching.arrival_layout(events)
    own_format = layout is not ARRIVAL
    names = [event.trial.name for event in events if event.trial]
    yield from punching.quantile_cards()
    yield from punching.station_cards(stations)
    yield OPTIONS.punch(len(events), "", 0, int(own_format), 0, 0, int(weighting))
    yield from (punching.event_card(EVENT, event.trial) for event in events)
    yield from [layout.format.text] * own_format
    yield TITLE.punch(f" {title}")
    for name, event in zip(names, events, strict=True):
        if name != event.title:
            yield COMMENT.punch(f" EVENT {name} IS {event.title}"[:78], None)
    yield COMMENT.punch(f" {title}", 1)
    for name, event in zip(names, events, strict=True):
        yield NAME.punch(name)
        yield from punching.arrival_cards(layout, event)
