"""Station magnitudes from CSV, IMS1.0/ISF or QuakeML."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from seiscards.arrays import Flags, Floats
from seiscards.cards.errors import InputError, printable
from seiscards.cards.text import Source, source_name
from seiscards.exchange.bulletin import looks_like_bulletin, read_bulletin
from seiscards.exchange.bulletin.csv_file import EVENT, STATION
from seiscards.exchange.csv_table import Coded, Column, hold, looks_like_csv, read_csv
from seiscards.exchange.wording import counted
from seiscards.programs.lsmf.job import MAGNITUDES, WEIGHTS, MagnitudeJob, Roster

MAGNITUDE = Column(
    "magnitude", "number", "station_magnitude mag", MAGNITUDES, may_be_empty=True, nulls=(-999,)
)
REQUIRED = (STATION, EVENT, MAGNITUDE)
OPTIONAL = (
    Column("weight", "number", "weights wt", (0, WEIGHTS[1])),
    Column("magnitude_type", "text", "mag_type"),
)
TITLE = "STATION MAGNITUDES"


class Rows(NamedTuple):
    """Every row of a file. A magnitude is NaN where there is none."""

    station: Coded
    event: Coded
    magnitude: Floats
    weight: Floats
    magnitude_type: Coded
    warnings: tuple[str, ...]


def holds_magnitudes(source: Source) -> bool:
    """Whether a held source is for `read_magnitudes`, as opposed to a deck."""
    named = source_name(source).lower().endswith((".csv", ".tsv"))
    return named or looks_like_csv(source, REQUIRED) or looks_like_bulletin(source)


def read_magnitudes(
    source: Source, magnitude_type: str | None = None
) -> tuple[MagnitudeJob, list[str]]:
    """Return the job made by the rows that have a magnitude, of one type or all, and warnings."""
    source, name = hold(source), source_name(source)
    is_table = looks_like_csv(source, REQUIRED) or not looks_like_bulletin(source)
    rows = _table_rows(source) if is_table else _bulletin_rows(source)
    kept = ~np.isnan(rows.magnitude)
    if not kept.any():
        raise InputError("no row has a magnitude", name)
    notes = (
        [] if kept.all() else [f"{counted(int((~kept).sum()), 'row')} with no magnitude skipped"]
    )
    types = _count_types(rows.magnitude_type, kept)
    found = ", ".join(
        f"{printable(kind) or 'no type'} ({count:,})" for kind, count in types.items()
    )
    title = TITLE
    if magnitude_type is not None:
        chosen = _match(magnitude_type, list(types))
        if chosen is None:
            raise InputError(f"no magnitude has the type {magnitude_type!r}: found {found}", name)
        kept &= rows.magnitude_type.index == rows.magnitude_type.names.index(chosen)
        title += f" OF TYPE {printable(chosen)}"
        if others := sum(types.values()) - types[chosen]:
            notes.append(f"{counted(others, 'magnitude')} of another type skipped")
    elif len(types) > 1:
        notes.append(f"magnitude types are mixed: {found}; choose one with --magnitude-type")
    stations, events = _roster(rows.station, kept), _roster(rows.event, kept)
    job = MagnitudeJob(title, stations, events, rows.magnitude[kept], rows.weight[kept])
    return job, [*rows.warnings, *(f"{name}: {note}" for note in notes)]


def _table_rows(source: Source) -> Rows:
    table = read_csv(source, REQUIRED, OPTIONAL)
    magnitudes, weights = table.numbers("magnitude"), np.nan_to_num(table.numbers("weight"), nan=1)
    for row in np.flatnonzero((weights < WEIGHTS[0]) & ~np.isnan(magnitudes))[:1].tolist():
        message = f"expected at least {WEIGHTS[0]:g}, found {weights[row]:g}"
        repair = "write 1, which 0 means on a card, or remove the row"
        raise InputError(table.problem(row, "weight", message, repair))
    station, event, types = map(table.coded, ("station", "event", "magnitude_type"))
    return Rows(station, event, magnitudes, weights, types, table.warnings)


def _bulletin_rows(source: Source) -> Rows:
    bulletin = read_bulletin(source)
    event, weights = Coded(bulletin.event_names, bulletin.event), np.ones(len(bulletin))
    types = bulletin.magnitude_type
    return Rows(bulletin.station, event, bulletin.magnitude, weights, types, bulletin.warnings)


def _count_types(types: Coded, kept: Flags) -> dict[str, int]:
    counts = np.bincount(types.index[kept])
    return {
        types.names[at]: int(counts[at]) for at in np.argsort(-counts, kind="stable") if counts[at]
    }


def _match(wanted: str, types: list[str]) -> str | None:
    """Return the type that is meant. Case matters only if it tells two apart, as mb from mB."""
    alike = [kind for kind in types if kind.lower() == wanted.lower()]
    return wanted if wanted in alike else alike[0] if len(alike) == 1 else None


def _roster(codes: Coded, kept: Flags) -> Roster:
    roster = Roster.of(codes.index[kept])
    names = [printable(codes.names[int(number)]) for number in roster.names.tolist()]
    return replace(roster, names=np.array(names))
