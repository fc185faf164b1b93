"""The deck of FACTOR, FALARA and FAILRA. The thesis has no card layouts, so this one is ours."""

import re
from collections.abc import Sequence
from dataclasses import replace
from difflib import get_close_matches

from seiscards.cards.blanks import skip_blank_cards
from seiscards.cards.deck import Deck
from seiscards.cards.layout import Layout
from seiscards.cards.text import Text
from seiscards.families.galbraith.data_cards import read_data, read_sound
from seiscards.families.galbraith.options import RULES, count_fault
from seiscards.families.galbraith.study import Study

TITLE = Layout("title", "(A72)", "title")
CONTROL = Layout("control", "(A12,6F10.0)", "keyword value*6")
WORDS = Layout("control", "(A12,6A10)", "keyword value*6")

DATA = ("NOISE", "SIGNAL", "SPECTRUM", "WAVELET")
_CONTROLS = (
    "rate length bands floor hours seed stop_at trials band levels ratios averages hesitations "
    "rectifiers level_scale"
)
CONTROLS = {name.upper().replace("_", " "): name for name in _CONTROLS.split()}
KEYWORDS = (*CONTROLS, *DATA, "END")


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
        study = Study(title["title"], deck.name, title.line)
        if re.fullmatch(r"[-+.\d ]+", title.card[12:72]) and _keyword(title.card) in KEYWORDS:
            title.reject("title", "this is a control card", "add a title card before it")
        understood = _read_cards(deck, study)
        # A card that was not understood may be the one that seems to be missing.
        for choices in needs if understood else ():
            if not study.data.keys() & set(choices):
                title.reject("title", f"this job has no {' or '.join(choices)} card")
        studies.append(study)
    return studies


def _keyword(card: str) -> str:
    return card[:12].strip()


def _read_cards(deck: Deck, study: Study) -> bool:
    """Read a job's cards into it, up to its END card, and tell whether all had keywords."""
    understood = True
    while not deck.finished:
        keyword = "END" if _keyword(deck.peek()) == "END" else deck.peek()[:12].rstrip()
        if keyword == "END":
            deck.take(1, "END")
            skip_blank_cards(deck)
            return understood
        if keyword in DATA:
            _read_block(deck, keyword, study)
        elif keyword in CONTROLS:
            _read_control(deck, CONTROLS[keyword], study)
        elif deck.peek():
            _reject_keyword(deck)
            understood = False
        else:
            deck.take(1, "blank")
    warning = deck.problem(deck.position - 1, "the deck has no END card: some may be missing")
    deck.warn(replace(warning, repair="add the END card"))
    return understood


def _read_block(deck: Deck, keyword: str, study: Study) -> None:
    # Data cards may be labelled with their own keyword, in columns that the FORMAT skips.
    others = set(KEYWORDS) - {keyword}
    count, values = read_data(deck, lambda card: _keyword(card) in others)
    if keyword in study.data:
        count.reject("keyword", f"a second {keyword} card", "add END and a title before it")
    study.data[keyword], study.places[keyword] = values, count.located(0, "")


def _is_data(card: str) -> bool:
    return bool(re.match(r" *[-+.(\d]", card))


def _reject_keyword(deck: Deck) -> None:
    """Refuse a card, and pass over the data that follows it, which would only repeat the news."""
    record = deck.read(WORDS)
    found, text = record.card[:12].rstrip(), record.card.lstrip()
    deck.take(deck.count_until(lambda card: not _is_data(card)), "data (not read)")
    if _is_data(record.card):
        repair = "if this is a data card, raise the count before the FORMAT card"
    elif _keyword(text) in KEYWORDS:
        repair = "move the whole card to the left, so that it starts in column 1"
    elif text.startswith(tuple(f"{keyword} " for keyword in KEYWORDS)):
        repair = "move the values to columns 13-22, 23-32 and so on"
    else:
        repair = "".join(f"punch {match}" for match in get_close_matches(found, KEYWORDS, 1))
    record.reject("keyword", f"expected a keyword such as RATE or END, found {found!r}", repair)


def _read_control(deck: Deck, name: str, study: Study) -> None:
    """Read one card. A list goes on from the last card with its keyword."""
    rule = RULES[name]
    record, sound = read_sound(deck, WORDS if rule.words else CONTROL)
    if rule.most <= 2 and name in study.controls:
        record.reject("keyword", f"a second {record['keyword']} card", "remove one of them")
    if not sound:
        return
    values = list(study.controls.get(name, ())) if rule.most > 2 else []
    for item, punched in enumerate(record["value"]):
        if not record.blank("value", item):
            values.append(punched.lower() if rule.words else punched)
            if fault := rule.fault(values[-1]):
                deck.reject(record.located(record.layout.index("value", item), fault))
                sound = False
    if sound and (fault := count_fault(name, values)):
        record.reject("value", fault)
    elif sound:
        study.controls[name] = rule.tidy(values)
        study.places[name] = replace(record.located(0, ""), field=f"{record['keyword']} card")
