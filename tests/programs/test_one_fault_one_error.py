"""A stray blank card or a moved card in LSMF, ANOMALY or DISPLAY is blamed once, on itself."""

import pytest

import seiscards
from tests.support import DECKS


def problems(program, line, change):
    cards = (DECKS / f"{program}.deck").read_text().splitlines()
    cards[line - 1] = change(cards[line - 1])
    return seiscards.check(program, "\n".join(cards) + "\n").problems


@pytest.mark.parametrize(
    ("program", "line"),
    [
        *(("lsmf", line) for line in (1, 5, 7, 61, 209)),
        *(("anomaly", line) for line in (1, 2, 22)),
        *(("display", line) for line in (1, 2, 3, 20, 32)),
    ],
)
def test_a_blank_card(program, line):
    (problem,) = problems(program, line, lambda card: f"\n{card}")
    assert (problem.line, problem.repair) == (line, "remove the card")


@pytest.mark.parametrize(("program", "line"), [("lsmf", 61), ("anomaly", 45), ("anomaly", 58)])
@pytest.mark.parametrize("shift", [1, 2, 5])
def test_a_card_moved_right(program, line, shift):
    (problem,) = problems(program, line, lambda card: " " * shift + card)
    assert problem.line == line
    assert problem.repair.startswith("move")


def test_display_stops_at_a_count_card_that_is_past_repair():
    (problem,) = problems("display", 2, lambda card: "NO COUNTS HERE")
    assert problem.line == 2
