"""Fitting simulators from their residuals. `calibrate.py` is the command."""
