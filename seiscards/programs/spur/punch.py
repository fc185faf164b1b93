"""Events to a SPUR deck."""

from collections.abc import Iterator, Sequence

from seiscards.cards.layout import Layout
from seiscards.earth.station_cards import END_CARD
from seiscards.earth.stations import Station
from seiscards.families.blacknest import punching

# Two blanks end a time, so each figure follows the last after only one.
EVENT = Layout(
    "EVENT",
    "(7H EVENT ,A12,2X,2(F9.4,1X,A1))",
    "time latitude north_south longitude east_west",
)
ARRIVAL = Layout("arrival", "(1X,A4,15X,A12)", "station time")


def punch_cards(
    stations: Sequence[Station], events: Sequence[punching.PunchedEvent]
) -> Iterator[str]:
    """Yield a deck with no corrections."""
    decimals = punching.arrival_layout(events).plan.fields[-1].decimals
    yield from punching.station_cards(stations)
    yield f"{END_CARD} END OF CORRECTIONS"
    for title, trial, readings in events:
        assert trial
        place = trial.latitude, trial.north_south, trial.longitude, trial.east_west
        yield punching.TITLE.punch(title)
        yield EVENT.punch(_time(trial.seconds, 3), *place)
        yield from (ARRIVAL.punch(code, _time(time, decimals)) for code, time in readings)
        yield ""


def _time(seconds: float, decimals: int) -> str:
    hour, minute, second = punching.clock(seconds, decimals)
    return f"{hour:02} {minute:02} {second:0{decimals + 3}.{decimals}f}"
