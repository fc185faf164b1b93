"""Geodesy, travel-time tables and the station library."""
