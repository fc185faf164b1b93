"""Numbers to figures, with Matplotlib."""
