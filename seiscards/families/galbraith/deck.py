"""The deck of FACTOR, FALARA and FAILRA. The thesis has no card layouts, so this one is ours."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from typing import Any

import numpy as np

from seiscards.arrays import Floats
from seiscards.cards.deck import Deck
from seiscards.cards.errors import InputError
from seiscards.cards.layout import Layout
from seiscards.cards.records import Record
from seiscards.cards.syntax import MAX_COLUMNS
from seiscards.cards.text import Text
from seiscards.families.galbraith.options import RULES, count_fault

TITLE = Layout("title", "(A72)", "title")
CONTROL = Layout("control", "(A12,6F10.0)", "keyword value*6")
WORDS = Layout("control", "(A12,6A10)", "keyword value*6")
COUNT = Layout("count", "(A12,F10.0)", "keyword count", limits={"count": (1, 50_000_000)})

DATA = ("NOISE", "SIGNAL", "SPECTRUM", "WAVELET")
_CONTROLS = (
    "rate length bands floor hours seed stop_at trials band levels ratios averages hesitations "
    "rectifiers level_scale"
)
CONTROLS = {name.upper().replace("_", " "): name for name in _CONTROLS.split()}
KEYWORDS = (*CONTROLS, *DATA, "END")


@dataclass(frozen=True)
class Study:
    """One job of a deck: its controls by option name, and its data by keyword."""

    title: str = ""
    file: str = ""
    controls: dict[str, Any] = field(default_factory=dict)
    data: dict[str, Floats] = field(default_factory=dict)


def is_deck(text: Text) -> bool:
    """Whether a text has a control or FORMAT card near its top, as no table of numbers has."""
    head = text.content[:8000].upper()
    if "\n" not in head.strip():
        head = "\n".join(re.findall(".{1,80}", head))
    keywords = "|".join(KEYWORDS)
    card = rf"^(?:{keywords})[ \t]+(?:[-+.\d]+|SQUARE|ABS)(?:\s|$)|^ *\([^\n]*\d[FEGI]\d[^\n]*\)"
    return bool(re.search(card, head, re.MULTILINE))


def read_studies(deck: Deck, needs: Sequence[Sequence[str]] = ()) -> list[Study]:
    """Read every job. Each must have one of the data keywords in each item of `needs`."""
    studies: list[Study] = []
    while not studies or not deck.finished:
        title = deck.read(TITLE)
        study = Study(title["title"], deck.name)
        if re.fullmatch(r"[-+.\d ]+", title.card[12:72]) and _keyword(title.card) in KEYWORDS:
            title.reject("title", "this is a control card", "add a title card before it")
        _read_cards(deck, study)
        for choices in needs:
            if not study.data.keys() & set(choices):
                title.reject("title", f"this job has no {' or '.join(choices)} card")
        studies.append(study)
    return studies


def _keyword(card: str) -> str:
    return card[:12].strip()


def _read_cards(deck: Deck, study: Study) -> None:
    """Read a job's cards into it, up to its END card."""
    while not deck.finished:
        keyword = _keyword(deck.peek())
        if keyword == "END":
            deck.take(1, "END")
            while not deck.finished and not deck.peek():
                deck.take(1, "blank")
            return
        if keyword in DATA:
            count = deck.read(COUNT)
            if keyword in study.data:
                count.reject("keyword", f"a second {keyword} card", "add END and a title before it")
            study.data[keyword] = _read_data(deck, count)
        elif keyword in CONTROLS:
            _read_control(deck, CONTROLS[keyword], study.controls)
        elif deck.peek():
            _reject_keyword(deck.read(WORDS))
        else:
            deck.take(1, "blank")
    warning = deck.problem(deck.position - 1, "the deck has no END card: some may be missing")
    deck.warn(replace(warning, repair="add the END card"))


def _reject_keyword(record: Record) -> None:
    found = record["keyword"]
    if re.match(r"[-+.\d]", record.card.lstrip()):
        repair = "if this is a data card, raise the count before the FORMAT card"
    elif any(found.startswith(f"{keyword} ") for keyword in KEYWORDS):
        repair = "move the values to columns 13-22, 23-32 and so on"
    else:
        repair = "".join(f"punch {match}" for match in get_close_matches(found, KEYWORDS, 1))
    record.reject("keyword", f"expected a keyword such as RATE or END, found {found!r}", repair)


def _read_control(deck: Deck, name: str, controls: dict[str, Any]) -> None:
    """Read one card. A list goes on from the last card with its keyword."""
    rule = RULES[name]
    record = deck.read(WORDS if rule.words else CONTROL)
    values = list(controls.get(name, ())) if rule.most > 2 else []
    if rule.most <= 2 and name in controls:
        record.reject("keyword", f"a second {record['keyword']} card", "remove one of them")
    for item, punched in enumerate(record["value"]):
        if not record.blank("value", item):
            value = punched.lower() if rule.words else punched
            if fault := rule.fault(value):
                deck.reject(record.located(record.layout.index("value", item), fault))
                return
            values.append(value)
    if fault := count_fault(name, values):
        record.reject("value", fault)
    else:
        controls[name] = rule.tidy(values)


def _read_data(deck: Deck, header: Record) -> Floats:
    """Read a FORMAT card, and as many values as the card before it counts."""
    count, name = int(header["count"]), header["keyword"].lower()
    if count != header["count"]:
        header.reject("count", f"expected a whole number, found {header['count']:g}")
    layout = _data_layout(deck, name, count)
    full_cards, rest = divmod(count, len(layout.names))
    blocks = [deck.read_block(layout, full_cards)] if full_cards else []
    if rest:
        blocks.append(deck.read_block(Layout(name, layout.format.text, f"value*{rest}"), 1))
        if layout.plan.fields[rest].cut(deck.cards[deck.position - 1]).strip():
            header.warn("count", "the last data card holds more values than are counted")
    for block in blocks:
        for item in range(len(block.columns)):
            for record in block.records(block.blank("value", item)):
                deck.warn(record.located(item, "the field is blank, and is read as 0"))
    return np.concatenate([block["value"].ravel() for block in blocks]).astype(float)


def _data_layout(deck: Deck, name: str, count: int) -> Layout:
    """The layout of one full data card, from a FORMAT card that must read every card alike."""
    probe = deck.read_format(Layout(name, "(F10.0)", f"value*{min(count, 2 * MAX_COLUMNS)}"))
    fields = probe.plan.fields
    first = [field for field in fields if field.record == 0]
    if not first or any(
        field != first[at % len(first)]._replace(record=at // len(first))
        for at, field in enumerate(fields)
    ):
        message = "the FORMAT must read every data card alike, as (12F6.0) does"
        raise InputError(deck.problem(deck.position - 1, message, (1, len(probe.format.text))))
    return Layout(name, probe.format.text, f"value*{len(first)}")
