"""The card-deck programs of 1960s-70s forensic seismology."""

__version__ = "0.1.0"
