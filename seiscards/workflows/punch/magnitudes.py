"""Station magnitudes to an LSMF deck."""

from seiscards.cards.text import Source, source_name
from seiscards.programs.lsmf.bulletins import read_magnitudes
from seiscards.programs.lsmf.punch import punch_deck
from seiscards.workflows.punch.settings import Settings


def punch_magnitudes(source: Source, settings: Settings) -> tuple[str, tuple[str, ...]]:
    """Return the deck and the warnings."""
    job, warnings = read_magnitudes(source, settings.magnitude_type)
    readings = job.stations.labels, job.events.labels, job.magnitudes, job.weights
    text, misfits = punch_deck(*readings, job.title)
    return text, (*warnings, *(f"{source_name(source)}: {misfit}" for misfit in misfits))
