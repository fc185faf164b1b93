"""LOCATE: hypocentres from today's bulletins, by damped least squares (Ballard 2004)."""

from collections.abc import Iterator
from typing import Any

from seiscards.cards.errors import InputError
from seiscards.cards.text import Source
from seiscards.earth.models import load_model
from seiscards.exchange.bulletin import Bulletin
from seiscards.programs.locate.constraints import moved_depths
from seiscards.programs.locate.correlation import read_correlations
from seiscards.programs.locate.inputs import StationSources, read_inputs
from seiscards.programs.locate.report import LocateReport
from seiscards.programs.locate.results import Locations
from seiscards.programs.locate.run import Progress, solve
from seiscards.programs.locate.settings import Settings
from seiscards.programs.locate.wording import NOTES

__all__ = ["LocateReport", "Settings", "locate"]

SHOWN = 5


def locate(
    source: Source | Bulletin,
    *,
    stations: StationSources = (),
    correlations: Source | None = None,
    jobs: int = 1,
    progress: Progress | None = None,
    tab_size: int | None = None,
    **options: Any,
) -> LocateReport:
    """Locate every event of a bulletin (CSV, IMS1.0/ISF, QuakeML) or a SPEEDY deck.

    `source` and `stations` are paths or text; `options` are the fields of `Settings`. `jobs`
    processes share the work, and `progress` is called with the events done and their total.

    >>> event = locate("decks/locate.csv", depth=0).jobs[0]
    >>> event.name, round(event.latitude), round(event.longitude), event.held
    ('LONGSHOT', 52, 179, ('depth',))
    """
    settings = Settings(**options)
    if correlations is not None and not settings.plain:
        raise InputError("a file of correlations needs --plain: the default method has its own")
    model = load_model(settings.model)
    if settings.depth is not None and not 0 <= settings.depth <= model.max_depth:
        bounds = f"0 to {model.max_depth:g} km below sea level"
        raise InputError(f"depth: expected {bounds}, found {settings.depth:g}")
    inputs = read_inputs(source, stations, tab_size)
    bulletin, warnings = inputs.bulletin, list(inputs.warnings)
    warnings += moved_depths(inputs, settings, model.max_depth)
    matrix = None
    if correlations is not None:
        matrix = read_correlations(correlations, bulletin.station.names, model.phases)
        warnings += matrix.warnings
    parts = []
    for part in solve(inputs, model, settings, matrix, jobs):
        parts.append(part)
        if progress:
            progress(part.first_event + len(part.events), len(bulletin.event_names))
    locations = Locations(bulletin, model, parts)
    return LocateReport(locations, settings, [*warnings, *_doubts(locations)])


def _doubts(locations: Locations) -> Iterator[str]:
    """Yield the notes that someone who reads only the coordinates must not miss."""
    source = locations.bulletin.name
    for field in ("redated", "improbable"):
        events = list(locations.where(field))
        for name, event in events[:SHOWN]:
            yield f"{source}: event {name}: {NOTES[field](event)}"
        if len(events) > SHOWN:
            yield f"{source}: {len(events):,} events have that note"
