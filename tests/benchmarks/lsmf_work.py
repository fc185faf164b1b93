"""`lsmf`: a million readings against pyfixest, and how its time grows."""

from importlib.util import find_spec

import numpy as np

from tests.benchmarks.rows import Row, Scaling, Unavailable, command

STATIONS, EVENTS, READINGS_PER_EVENT = 2_000, 20_000, 50
MOST_MEGABYTES = 2_000


def network(events):
    """Readings of so many events, each at 50 of the same 2,000 stations."""
    random = np.random.default_rng(0)
    event = np.repeat(np.arange(events), READINGS_PER_EVENT)
    station = np.concatenate(
        [random.choice(STATIONS, READINGS_PER_EVENT, replace=False) for _ in range(events)]
    )
    magnitude = random.normal(0, 0.3, STATIONS)[station] + random.normal(5, 0.5, events)[event]
    magnitude += random.normal(0, 0.2, len(event))
    return {"station": station, "event": event, "magnitude": magnitude.round(2)}


def fits(_):
    """Ours has every limit and every check of the network. The peer's effects have no limits."""
    from seiscards.programs.lsmf import MagnitudeJob, lsmf

    if not find_spec("pyfixest"):
        raise Unavailable("pyfixest is not installed")
    readings = network(EVENTS)

    def peer():
        import pandas
        import pyfixest

        return pyfixest.feols("magnitude ~ 1 | station + event", pandas.DataFrame(readings)).fixef()

    return lambda: lsmf(MagnitudeJob.from_arrays(**readings)).jobs[0], peer


def same_station_terms(result, effects):
    """pyfixest fixes one station where we fix their sum, and its iterations stop at 1e-6."""
    (theirs,) = (terms for name, terms in effects.items() if "station" in name)
    terms = np.array([theirs.get(name, 0.0) for name in result.job.stations.names.tolist()])
    error = np.abs(terms - terms.mean() - result.fit.stations.terms).max()
    assert error < 1e-3
    return f"station terms agree to {error:.0e}"


def whole_command(folder, times):
    """CSV in and the listing out: 100,000 readings, or a million."""
    rows = zip(*(column.tolist() for column in network(EVENTS * times // 10).values()), strict=True)
    path = folder / "magnitudes.csv"
    with path.open("w") as stream:
        stream.write("station,event,magnitude\n")
        stream.writelines(f"S{station},E{event},{value}\n" for station, event, value in rows)
    return command("lsmf", path)


ROWS = [
    Row(
        "lsmf: a million readings, with all limits",
        "pyfixest, fit and effects",
        1,
        fits,
        same_station_terms,
        most_megabytes=MOST_MEGABYTES,
    ),
]
SCALINGS = [Scaling("lsmf: 100,000 readings, CSV to listing", whole_command, MOST_MEGABYTES)]
