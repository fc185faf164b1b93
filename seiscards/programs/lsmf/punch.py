"""Readings to an LSMF deck."""

import numpy as np
from numpy.typing import ArrayLike

from seiscards.arrays import Flags, Texts
from seiscards.cards.codes import fit_codes
from seiscards.cards.errors import InputError, printable
from seiscards.cards.layout import Layout
from seiscards.exchange.wording import counted, some
from seiscards.programs.lsmf import cards as layouts
from seiscards.programs.lsmf.job import T_TABLE, MagnitudeJob, Roster

# The point falls in column 20, and the last decimal must not touch the weight.
PUNCHED = Layout("reading", "(1X,A5,A8,2X,F12.8,1X,I1)", "station event magnitude weight")
TITLE_COLUMNS = layouts.HEADING.plan.fields[0].width


def punch_deck(
    station: ArrayLike,
    event: ArrayLike,
    magnitude: ArrayLike,
    weight: ArrayLike | None = None,
    title: str = "STATION MAGNITUDES",
) -> tuple[str, list[str]]:
    """Return a deck of one job, and a line for each kind of thing that did not fit its cards.

    A code that its field cannot hold is replaced, and follows the new code on its card. A
    reading whose magnitude or weight cannot be punched is left out.
    """
    magnitudes = np.asarray(magnitude, dtype=float)
    weights = np.ones_like(magnitudes) if weight is None else np.asarray(weight, dtype=float)
    stations, events = np.asarray(station, dtype=str), np.asarray(event, dtype=str)
    if {a.shape for a in (stations, events, magnitudes, weights)} != {(magnitudes.size,)}:
        raise InputError("station, event, magnitude and weight must be lists of one length")
    fits = (magnitudes > -99.99999999) & (magnitudes < 999.99999999)
    digit = np.isin(weights, range(1, 10))
    misfits = [
        *_left_out(stations, events, ~fits, "the magnitude is not between -100 and 1000"),
        *_left_out(stations, events, fits & ~digit, "the weight is not a digit from 1 to 9"),
    ]
    kept = fits & digit
    if not kept.any():
        raise InputError("; ".join(["there is no reading to punch", *misfits]))
    job = MagnitudeJob.from_arrays(stations[kept], events[kept], magnitudes[kept], weights[kept])

    cards = [layouts.STUDENT.punch(*T_TABLE), layouts.START_JOB, _heading(title, misfits)]
    station_codes = _punch_codes(job.stations, layouts.STATION, cards, misfits)
    cards.append(layouts.END_STATIONS)
    event_codes = _punch_codes(job.events, layouts.EVENT, cards, misfits)
    cards.append(layouts.END_EVENTS)
    readings = zip(
        station_codes[job.stations.index].tolist(),
        event_codes[job.events.index].tolist(),
        job.magnitudes.tolist(),
        job.weights.astype(int).tolist(),
        strict=True,
    )
    cards += PUNCHED.plan.write_rows(readings)
    return "\n".join([*cards, layouts.END_READINGS, layouts.END_JOB, ""]), misfits


def _left_out(stations: Texts, events: Texts, flags: Flags, why: str) -> list[str]:
    names = [f"{s} for {e}" for s, e in zip(stations[flags], events[flags], strict=True)]
    return [f"{counted(len(names), 'reading')} left out, as {why}: {some(names)}"] if names else []


def _heading(title: str, misfits: list[str]) -> str:
    text = printable(title).upper().strip()
    if layouts.end_card(text):
        text = f"TITLE: {text}"
    if len(text) > TITLE_COLUMNS:
        misfits.append(f"the title is cut to {TITLE_COLUMNS} columns")
    return text[:TITLE_COLUMNS].rstrip()


def _punch_codes(roster: Roster, layout: Layout, cards: list[str], misfits: list[str]) -> Texts:
    """Punch a card for each station or event, and return the codes that they carry."""
    code_field, text_field = layout.plan.fields
    names = roster.names.tolist()
    letter = layout.name[0].upper()
    codes = fit_codes(names, code_field.width, letter, allowed=lambda code: code[:4] != "END ")
    changes = []
    for given, code in zip(names, codes, strict=True):
        text = ""
        if code != given.strip().upper():
            text = f"     {printable(given)}"[: text_field.width]
            changes.append(f"{given} is {code}")
        cards.append(layout.punch(code, text))
    if changes:
        what = counted(len(changes), f"{layout.name} code")
        misfits.append(f"{what} replaced, to fit {code_field.width} columns: {some(changes)}")
    return np.array(codes)
