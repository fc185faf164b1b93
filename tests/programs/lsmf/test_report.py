"""The listing and the other outputs, through the command."""

import csv
import io
import json
import re
import subprocess
import sys
from datetime import date

import numpy as np
import pytest

from seiscards.cards.printer import Printer
from seiscards.programs.lsmf import MagnitudeJob, lsmf
from seiscards.programs.lsmf import report as report_module
from tests.support import DECKS, figures

SAMPLE = DECKS / "lsmf.deck"
WORKED = (DECKS / "lsmf-worked.deck").read_text()
ISLAND = " S4   B4          1.000\n S5   B4          2.000\n END M"
SPLIT = (
    WORKED.replace(" END S", " S4\n S5\n END S")
    .replace("      END E", "      B4\n      END E")
    .replace(" END M", ISLAND)
)


def tables(listing):
    return re.findall(r"\fTABLES? (\S+)", listing)


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))


def ring(stations, events):
    """Each event is read at three neighbouring stations."""
    event = np.repeat(np.arange(events), 3)
    station = (event + np.tile([0, 1, 2], events)) % stations
    return MagnitudeJob.from_arrays(station, event, 5 + np.sin(np.arange(len(event)) ** 2))


def test_the_sample_has_the_originals_pages(run):
    result = run("lsmf", SAMPLE, "--date", "1966-01-12")
    assert result.exit_code == 0
    assert " ".join(tables(result.stdout)) == "1.1 1.1 1.2 2 2 3 3 4.1 4.1 4.2 5 5 6"
    assert re.findall(r"(\w+) +\S+ \*\*\*", result.stdout) == ["KTG"]
    assert result.stdout.count("DATE  12/01/66") == 14
    assert "17 stations with one reading" in result.stderr
    assert "widens limits by up to 53%; --corrected" in result.stderr


def test_rows_are_in_the_columns_of_the_originals_formats():
    lines = lsmf(WORKED).listing(carriage_control=True).splitlines()
    assert "   2  S2     3.000 *1    0.000       5.000 *1" in lines
    assert "   2  S2     0.16667*    0.00000    -0.16667*" in lines
    assert any(line.startswith("   2  S2         -0.167 ***      2      +/- 1.") for line in lines)
    assert any(line.startswith("  3  B3           1.250          3      +/- 1.") for line in lines)
    assert any(line.startswith("  2  B2          0.91667 +/- 2.") for line in lines)
    assert "   SUM OF SQUARES OF RESIDUALS =   2.416667" in lines


def test_figures_have_names_and_owners():
    found = figures(lsmf(SAMPLE))
    assert found[1, "R1150364", "", "limit"][0].text == "0.05042"
    assert found[1, "", "NAI", "residual[6]"][0].value == pytest.approx(0.241, abs=5e-4)
    assert found[1, "R1160564", "", "difference[1]"][0].value == pytest.approx(0.0338, abs=5e-5)
    assert found[1, "", "", "sum_of_residuals"][0].varies


def test_corrected_says_so_and_has_no_defect_to_warn_of(run):
    result = run("lsmf", SAMPLE, "--corrected")
    assert result.stdout.startswith("CORRECTED RUN")
    assert "--corrected" not in result.stderr


def test_json_and_the_three_kinds_of_csv_agree(run):
    (job,) = json.loads(run("lsmf", "-", "--format", "json", stdin=WORKED).stdout)["jobs"]
    assert (job["mean"], job["degrees_of_freedom"]) == (pytest.approx(49 / 12), 3)
    assert job["sum_of_squares"] == pytest.approx(29 / 12)
    terms, residuals, differences = (
        rows(run("lsmf", "-", "--format", kind, stdin=WORKED).stdout)
        for kind in ("csv", "residuals", "differences")
    )
    assert [row["kind"] for row in terms] == ["station"] * 3 + ["event"] * 3 + ["mean"]
    for found, given in (
        (terms[:-1], job["stations"] + job["events"]),
        (residuals, job["readings"]),
        (differences, job["differences"]),
    ):
        for row, item in zip(found, given, strict=True):
            assert {key: row[key] for key in item} == {k: str(v) for k, v in item.items()}
    assert [(row["event"], row["less"]) for row in differences][-1] == ("B3", "B2")
    assert float(differences[-1]["difference"]) == pytest.approx(17 / 12)


def test_a_disconnected_network_is_not_solved_but_the_next_job_is(run):
    deck = SPLIT.replace("      END JOB\n", WORKED.partition("START JOB\n")[2])
    result = run("lsmf", "-", stdin=deck)
    assert result.exit_code == 1
    assert "[stations S1, S2, S3; events B1, B2, B3], [stations S4, S5; events B4]" in result.stderr
    assert "GROUP 2\n  STATIONS  S4 S5\n  EVENTS    B4\n\n\nNO SOLUTION" in result.stdout
    assert tables(result.stdout).count("6") == 1
    job = json.loads(lsmf(deck).json())["jobs"][0]
    assert (job["solved"], job["mean"], job["stations"][0]["term"]) == (False, None, None)
    assert job["groups"][1] == {"stations": ["S4", "S5"], "events": ["B4"]}


def test_each_group_is_solved_by_itself(run):
    result = run("lsmf", "-", "--each-group", "--format", "json", stdin=SPLIT)
    assert result.exit_code == 0
    first, second = json.loads(result.stdout)["jobs"]
    assert first["mean"] == pytest.approx(49 / 12)
    assert second["title"] == "WORKED EXAMPLE OF SECTION 4 (GROUP 2 OF 2)"
    assert [station["term"] for station in second["stations"]] == pytest.approx([-0.5, 0.5])


def test_a_station_with_no_readings_stops_the_job_as_it_did():
    deck = WORKED.replace(" S2\n", " S2\n IDLE\n")
    report = lsmf(deck)
    assert report.jobs[0].reason.startswith("1 station with no readings: IDLE")
    assert "** DIAGONAL ELEMENT   3  ZERO\n\n\nNO SOLUTION" in report.listing()
    (rest,) = lsmf(deck, each_group=True).jobs
    assert rest.fit.mean == pytest.approx(49 / 12)
    assert rest.warnings[0] == "1 station with no readings: IDLE (left out)"


def test_fields_widen_so_that_nothing_is_cut_or_starred():
    stations = ["GE.STU.00.BHZ", "GE.STU.10.BHZ", "A"] * 2
    events = ["2021-01-01T00:00:00-first"] * 3 + ["2021-01-01T00:00:00-second"] * 3
    values, weights = [-1234.5, 99999, 3, 4, -5e5, 6], [0.5, 12, 1, 1, 1, 1e3]
    report = lsmf(
        MagnitudeJob.from_arrays(stations, events, values, weights), normal_equations=True
    )
    for figure in report.printed(Printer(describe=True)).figures:
        assert figure.quantity in ("mark", "smallest") or "*" not in figure.text, figure
        assert figure.station in ["", *stations]
    assert report.listing().count(events[-1]) == 10


def test_large_tables_are_printed_only_on_request():
    job = ring(201, 250)
    listing = lsmf(job, normal_equations=True).listing()
    assert "A LIST, AS THE MATRICES HAVE MORE THAN 50000 CELLS. USE --all-tables" in listing
    assert "NOT PRINTED FOR MORE THAN 200 EVENTS. USE --all-tables" in listing
    assert "NOT PRINTED FOR MORE THAN 261 UNKNOWNS" in listing
    found = figures(lsmf(job))
    assert sum(key[3] == "residual" for key in found) == 750
    whole = lsmf(job, all_tables=True).listing()
    assert whole.count("+/-") == 250 * 251 // 2 + 201 + 250 + 1
    assert whole.count(" *1") == 750


@pytest.mark.parametrize("carriage_control", [False, True])
def test_a_listing_written_in_parts_is_the_same(monkeypatch, carriage_control):
    monkeypatch.setattr(report_module, "RECORDS_HELD", 0)
    report, day = lsmf(SAMPLE, corrected=True), date(1966, 1, 12)
    parts = list(report.listing_pieces(day, carriage_control))
    assert len(parts) > 10
    assert "".join(parts) == report.printed(Printer(day)).render(carriage_control)


def test_the_plot_shows_terms_limits_and_residuals(run, tmp_path):
    from matplotlib.figure import Figure

    report, figure = lsmf(WORKED), Figure()
    report.draw(figure)
    stations, _, residuals = figure.axes
    fit = report.jobs[0].fit
    assert stations.lines[-1].get_ydata() == pytest.approx([-3 / 4, -1 / 6, 11 / 12])
    bars = np.array(stations.collections[0].get_segments())[:, :, 1]
    assert np.diff(bars).ravel() == pytest.approx(2 * fit.stations.limits)
    assert residuals.lines[-1].get_ydata() == pytest.approx(fit.residuals)
    for deck, code in ((WORKED.replace("WORKED", r"$\ODD$"), 0), (SPLIT, 1)):
        path = tmp_path / f"{code}.png"
        assert run("lsmf", "-", "--plot", path, stdin=deck).exit_code == code
        assert path.read_bytes().startswith(b"\x89PNG")


def test_a_deck_is_run_without_importing_scipy():
    script = (
        f"import sys; from seiscards.programs.lsmf import lsmf; lsmf({str(SAMPLE)!r}).listing();"
        "sys.exit('scipy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
