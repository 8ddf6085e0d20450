"""Checks the benchmark itself: `python -m unittest discover` in `benches/quality`."""
