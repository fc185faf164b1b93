"""The cards of ANOMALY's deck. Its tape is the same cards with their output fields punched."""

from seiscards.cards.layout import Layout
from seiscards.earth.traveltime import DEPTHS_1974

# The index on a phase card has two columns.
MAX_SUBARRAYS = 99
UNSEEN_GRADE = 4
# In the order of DISPLAY's codes 1 to 5, which is also their order on a phase card.
ANOMALIES = (
    "time_anomaly",
    "zp_over_geomean",
    "pp_over_geomean",
    "zp_over_average",
    "pp_over_average",
)

_CLOCK = {"hour": (0, 24), "minute": (0, 59), "second": (0, 61)}
_HEMISPHERES = {"north_or_south": ("N", "S"), "east_or_west": ("E", "W")}
_EPICENTRE = "month day year hour minute second latitude north_or_south longitude east_or_west"
_OBSERVED = "hour minute second zero_to_peak peak_to_peak period quality"

COUNT = Layout(
    "count",
    "(I5,4X,I1)",
    "number_of_subarrays print_switch",
    limits={"number_of_subarrays": (1, MAX_SUBARRAYS), "print_switch": (0, 1)},
)
LOCATION = Layout(
    "location",
    "(A8,2(F5.0,F3.0,F5.1,A1))",
    "name latitude_degrees latitude_minutes latitude_seconds north_or_south "
    "longitude_degrees longitude_minutes longitude_seconds east_or_west",
    limits={
        "latitude_degrees": (0, 90),
        "latitude_minutes": (0, 60),
        "latitude_seconds": (0, 60),
        "longitude_degrees": (0, 360),
        "longitude_minutes": (0, 60),
        "longitude_seconds": (0, 60),
    },
    choices=_HEMISPHERES,
)
# ANOMALY takes the output fields as text, so that whatever an earlier run left there is harmless.
EVENT = Layout(
    "event",
    "(5I2,2F4.1,A1,F5.1,A1,F3.0,F3.1,A8,A39)",
    f"{_EPICENTRE} depth magnitude output text",
    limits={
        **_CLOCK,
        "month": (0, 12),
        "day": (0, 31),
        "year": (0, 99),
        "latitude": (0, 90),
        "longitude": (0, 360),
        "depth": (-99, int(DEPTHS_1974[-1])),
        "magnitude": (-9, 10),
    },
    choices=_HEMISPHERES,
)
PHASE = Layout(
    "phase",
    "(2I2,F5.2,1X,F4.0,2X,F4.0,1X,F4.2,4X,I1,A12,1X,A2,A15,A18,I2)",
    f"{_OBSERVED} output reference more_output reserved index",
    limits={
        **_CLOCK,
        "zero_to_peak": (0, 1e9),
        "peak_to_peak": (0, 1e9),
        "period": (0, 999),
        "quality": (0, UNSEEN_GRADE),
    },
)
# DISPLAY reads only the output fields.
TAPE_EVENT = Layout(
    "event",
    "(A31,F5.0,F3.0,A39)",
    "source distance azimuth text",
    limits={"distance": (0, 20040), "azimuth": (0, 360)},
)
TAPE_PHASE = Layout(
    "phase",
    "(A29,I1,2F5.2,A2,A3,3F5.2,A18,I2)",
    "observed quality time_anomaly zp_over_geomean name reference "
    "pp_over_geomean zp_over_average pp_over_average reserved index",
    limits={"time_anomaly": (-1e5, 1e5), **dict.fromkeys(ANOMALIES[1:], (0, 1e5))},
)


def columns(layout: Layout, name: str) -> slice:
    """Return the part of a card that holds a field."""
    field = layout.plan.fields[layout.index(name)]
    return slice(field.start, field.end)


def event_number(card: str) -> int | None:
    """Return the number in the last five columns of an event card's text, if one is there."""
    digits = card[73:78].strip()
    return int(digits) if digits.isascii() and digits.isdigit() else None
