"""The work of the `lsmf` benchmark row: set it up, then run either side."""

import numpy as np

from seiscards.programs.lsmf import MagnitudeJob, lsmf

STATIONS, EVENTS, READINGS_PER_EVENT = 2_000, 20_000, 50


def lsmf_setup(scale=1.0):
    """A million readings at scale 1. The network stays the same size, and the events grow."""
    random = np.random.default_rng(0)
    events = round(EVENTS * scale)
    event = np.repeat(np.arange(events), READINGS_PER_EVENT)
    station = np.concatenate(
        [random.choice(STATIONS, READINGS_PER_EVENT, replace=False) for _ in range(events)]
    )
    magnitude = random.normal(0, 0.3, STATIONS)[station] + random.normal(5, 0.5, events)[event]
    magnitude += random.normal(0, 0.2, len(event))
    return {"station": station, "event": event, "magnitude": magnitude.round(2)}


def lsmf_ours(readings):
    """Every term with its limit, and every check of the network. Returns the station terms."""
    (result,) = lsmf(MagnitudeJob.from_arrays(**readings)).jobs
    return result.fit.stations.terms[np.argsort(result.job.stations.names.astype(int))]


def lsmf_peer(readings):
    """The fit and its effects, which come without limits. Warm it up with a first call."""
    import pandas
    import pyfixest

    return pyfixest.feols("magnitude ~ 1 | station + event", pandas.DataFrame(readings)).fixef()


def lsmf_csv(readings):
    """The same readings as a file, for timing the whole command."""
    rows = zip(*(column.tolist() for column in readings.values()), strict=True)
    return "station,event,magnitude\n" + "".join(f"S{s},E{e},{m}\n" for s, e, m in rows)
