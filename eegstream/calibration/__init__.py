"""Calibration: protocols, trials, the guided run, and training on them."""
