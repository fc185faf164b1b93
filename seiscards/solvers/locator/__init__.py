"""Hypocentres from times, azimuths and slownesses, for a block of events at once.

`plain` is the method of Ballard (2004). `robust` wraps the same descent in what a raw bulletin
needs: a search for the start, phase identification, correlated errors and blunder weights.
"""
