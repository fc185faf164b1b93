"""A bulletin to a deck for SPUR, SPEEDY, JED or EFA."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from importlib import import_module
from math import isnan
from pathlib import PurePath

from seiscards.cards.codes import fit_codes
from seiscards.cards.errors import InputError
from seiscards.cards.repair import near_codes
from seiscards.cards.text import Source, load_text
from seiscards.earth.station_cards import STATION
from seiscards.earth.stations import Station
from seiscards.exchange.bulletin import Bulletin, Origin, read_bulletin
from seiscards.exchange.station_files import known_stations
from seiscards.exchange.streams import one_or_more
from seiscards.families.blacknest.cards import EVENT
from seiscards.families.blacknest.free_form import KEY_WIDTH
from seiscards.families.blacknest.punching import TITLE, PunchedEvent
from seiscards.workflows.punch.misfits import Misfits
from seiscards.workflows.punch.origins import find_origins, read_origins, trial_at
from seiscards.workflows.punch.readings import Sieve, choose_azimuths, choose_times
from seiscards.workflows.punch.settings import Settings

# With fewer readings, the originals of SPUR and EFA end the whole run.
FEWEST = {"spur": 2, "efa": 2, "speedy": 3, "jed": 3}
TITLE_WIDTH = TITLE.plan.fields[0].width


def punch_epicentres(
    program: str, source: Source, settings: Settings
) -> tuple[str, tuple[str, ...]]:
    """Return the deck and the warnings."""
    bulletin = read_bulletin(source)
    # Standard input can be read only once, and `locate` may need these too.
    files = [load_text(file) for file in one_or_more(settings.stations or ())]
    known, misfits = known_stations(files, settings.tab_size), Misfits(bulletin.name)
    master = _master(bulletin, settings.master)
    origins, warnings = list(bulletin.origins), (*bulletin.warnings, *known.warnings)
    if settings.origins is not None:
        origins, more = read_origins(settings.origins, bulletin, misfits)
        warnings += more
    wanted = [index for index, origin in enumerate(origins) if origin is None]
    at_surface = replace(settings, depth=0.0) if program == "spur" else settings
    for index, found in find_origins(bulletin, wanted, files, at_surface).items():
        origins[index] = found
        fate = "with no origin (see --origins) started where `locate` puts it"
        misfits.add("event", fate, [bulletin.event_names[index]])

    events = _events(program, bulletin, known.stations, origins, settings, misfits)
    if not events or (master is not None and master not in events):
        lack = "the master event cannot be punched" if events else "there is no event to punch"
        reasons = (line.removeprefix(f"{bulletin.name}: ") for line in misfits.lines)
        raise InputError(
            f"{lack}: {'; '.join(r for r in reasons if 'left out' in r)}", bulletin.name
        )
    if program == "jed" and len(events) == 1 and master is None:
        warnings += (f"{bulletin.name}: JED cannot tell station terms from a lone event's move",)
    stations, codes = _stations(program, events.values(), known.stations, misfits)
    names = _names(program, [bulletin.event_names[index] for index in events], misfits)
    punched = []
    for (index, readings), name in zip(events.items(), names, strict=True):
        origin, whole = origins[index], bulletin.event_names[index]
        if origin and program in ("speedy", "jed") and settings.depth is None:
            misfits.add("event", "with no depth put at 0 km", [whole] * isnan(origin.depth_km))
        trial = trial_at(origin, name, settings, index == master) if origin else None
        punched.append(PunchedEvent(_plain(whole), trial, [(codes[c], v) for c, v in readings]))
    own = (_plain(PurePath(bulletin.name).name), settings.weighting) if program == "jed" else ()
    cards = import_module(f"seiscards.programs.{program}.punch").punch_cards
    return "\n".join([*cards(stations, punched, *own), ""]), (*warnings, *misfits.lines)


def _master(bulletin: Bulletin, name: str | None) -> int | None:
    if name is None:
        return None
    names = bulletin.event_names
    alike = [index for index, other in enumerate(names) if other.upper() == name.upper()]
    if not alike:
        advice = near_codes(name, names) or f"the first is {names[0]}"
        raise InputError(f"has no event {name} to be the master: {advice}", bulletin.name)
    return names.index(name) if name in names else alike[0]


def _events(
    program: str,
    bulletin: Bulletin,
    stations: Mapping[str, Station],
    origins: Sequence[Origin | None],
    settings: Settings,
    misfits: Misfits,
) -> dict[int, list[tuple[str, float]]]:
    """Return the readings of each event that has enough."""
    sieve, events = Sieve(bulletin, misfits), {}
    if program == "efa":
        values = choose_azimuths(sieve, stations, settings)
    else:
        values = choose_times(sieve, stations, origins, settings, program == "spur")
    fewest = FEWEST[program] + settings.free_depth
    for index, rows in enumerate(sieve.by_event()):
        name = bulletin.event_names[index]
        if len(rows) < fewest:
            misfits.add("event", f"left out, with fewer than {fewest} readings", [name])
        elif origins[index] is None and program != "efa":
            misfits.add("event", "left out, with no origin to start from (give --origins)", [name])
        else:
            events[index] = [(bulletin.station[row], float(values[row])) for row in rows.tolist()]
    return events


def _stations(
    program: str,
    events: Iterable[list[tuple[str, float]]],
    known: Mapping[str, Station],
    misfits: Misfits,
) -> tuple[list[Station], dict[str, str]]:
    """Return the stations to punch, and the code that each has on cards."""
    keywords = getattr(import_module(f"seiscards.programs.{program}.deck"), "KEYWORDS", ())
    keys = {keyword[:KEY_WIDTH] for keyword in keywords}
    used = sorted({code for readings in events for code, _ in readings})
    width = STATION.plan.fields[0].width

    def allowed(code: str) -> bool:
        return code not in keys and not re.search("[ *]", code)

    codes = dict(
        zip(used, fit_codes(used, width, "", allowed=allowed, reserved=known), strict=True)
    )
    changes = [f"{code} is {new}" for code, new in codes.items() if new != code]
    misfits.add("station code", f"replaced, to fit {width} columns", changes, in_full=True)
    stations = [
        replace(known[code], code=new, name=f"{code} {known[code].name}")
        if new != code
        else known[code]
        for code, new in codes.items()
    ]
    return stations, codes


def _names(program: str, names: list[str], misfits: Misfits) -> list[str]:
    """Return the names for event cards. SPUR and EFA have a title instead."""
    width = EVENT.plan.fields[0].width
    if program in ("spur", "efa"):
        altered = [name for name in names if _plain(name) != name.strip().upper()]
        misfits.add("event name", f"cut to {TITLE_WIDTH} columns of ASCII", altered)
        return [""] * len(names)
    codes = fit_codes(names, width, "E")
    pairs = zip(names, codes, strict=True)
    changes = [f"{name} is {code}" for name, code in pairs if code != name.upper()]
    misfits.add("event name", f"replaced, to fit {width} columns", changes, in_full=True)
    return codes


def _plain(name: str) -> str:
    return re.sub("[^ -~]", "?", name).strip().upper()[:TITLE_WIDTH]
