"""SPUR, SPEEDY, JED and EFA against the printouts of appendix F."""

import importlib

import pytest

from tests.support import DECKS, expected, figures, printout

OK_ROWS = {"spur": 396, "speedy": 713, "jed": 1474, "efa": 35}


def printed_figures(program):
    function = getattr(importlib.import_module(f"seiscards.programs.{program}"), program)
    return figures(function(DECKS / f"{program}.deck"))


@pytest.mark.parametrize("program", OK_ROWS)
def test_every_value_and_every_misreads_likely_value_is_met(program):
    found, misses = printed_figures(program), []
    rows = [row for row in printout(program) if row["tolerance"]]
    assert sum(row["status"] == "ok" for row in rows) == OK_ROWS[program]
    for row in rows:
        owner = int(row["job"]), row["event"], row["station"]
        ours = found.get((*owner, row["quantity"]))
        if ours is None and row["status"] != "ok" and row["quantity"].startswith("sumsq_"):
            ours = found[*owner, "sumsq"]  # a pass that only the 360's rounding caused
        for figure in ours:
            if "*" in row["printed"]:
                met = figure.text == row["printed"]
            else:
                met = abs(figure.value - expected(row)) <= float(row["tolerance"]) + 1e-9
            if not met:
                misses.append((*row.values(), figure.value))
    assert misses == []
