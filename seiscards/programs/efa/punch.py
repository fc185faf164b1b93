"""Events to an EFA deck."""

from collections.abc import Iterator, Sequence

from seiscards.cards.layout import Layout
from seiscards.earth.stations import Station
from seiscards.families.blacknest import punching

DEGREES = Layout("free-form", "(1X,A5,F10.4)", "key degrees")
HEMISPHERES = {"N": "NORTH", "S": "SOUTH", "E": "EAST", "W": "WEST"}


def punch_cards(
    stations: Sequence[Station], events: Sequence[punching.PunchedEvent]
) -> Iterator[str]:
    """Yield a deck. An event with no trial has no start, and EFA finds its own."""
    yield from punching.station_cards(stations)
    for title, trial, readings in events:
        yield punching.TITLE.punch(title)
        if trial:
            yield DEGREES.punch(HEMISPHERES[trial.north_south], trial.latitude)
            yield DEGREES.punch(HEMISPHERES[trial.east_west], trial.longitude)
        yield from (DEGREES.punch(*reading) for reading in readings)
        yield ""
