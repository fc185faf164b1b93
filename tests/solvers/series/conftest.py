import csv
from pathlib import Path

import pytest

PRINTOUT = Path(__file__).parents[3] / "fixtures" / "microseism.csv"


@pytest.fixture(scope="session")
def thesis():
    """The rows of one of the thesis's examples that were read soundly, by quantity."""
    with PRINTOUT.open() as file:
        rows = [row for row in csv.DictReader(file) if row["status"] == "ok"]

    def example(job, event):
        found = {r["quantity"]: r for r in rows if (r["job"], r["event"]) == (job, str(event))}
        assert found
        return found

    return example


@pytest.fixture(scope="session")
def meets(thesis):
    """Assert that computed values, by quantity, are those printed in an example."""

    def check(job, event, computed):
        rows = thesis(job, event)
        for quantity, value in computed.items():
            row = rows[quantity]
            tolerance = float(row["tolerance"]) + 1e-9
            assert value == pytest.approx(float(row["printed"]), abs=tolerance), quantity

    return check
