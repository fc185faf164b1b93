"""The original's share-out of its 1202-word store, which heads each job's listing."""

from seiscards.arrays import Flags
from seiscards.cards.printer import Printer
from seiscards.families.blacknest.printing import line
from seiscards.solvers.epicentre.figure import TIME

WORDS, MOST_STATIONS, FEWEST_STATIONS = 1202, 500, 4
DIMENSIONS = line(
    "(//4X,'USES DIMENSION A(',I3,',',I3,'),B(',I3,',',I3,'),C(',I3,',',I3,')',20X,4I10)",
    "store_ne1 store_ne2 store_ne2 store_ns event_count store_ns "
    "store_na store_nb store_nc store_nd",
)


def print_store(printer: Printer, free: Flags, stations: int) -> None:
    """Print the line, if the job is small enough to have had one."""
    events = len(free)
    rows = int(free[:, TIME:].sum()) + 2 * events + 1
    columns = rows + 1
    event_block = rows * columns
    # The station block and the residuals were single precision: two numbers to a word.
    room = min(MOST_STATIONS, 2 * (WORDS - event_block) // (columns + events), WORDS // events)
    if room >= max(stations, FEWEST_STATIONS):
        station_block = event_block + room * columns // 2
        used = station_block + room * events // 2
        shapes = rows, columns, columns, room, events, room
        printer.write(DIMENSIONS, *shapes, used, event_block, station_block, WORDS)
