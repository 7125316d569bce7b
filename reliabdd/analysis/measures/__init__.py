"""Importance measures. Each is a function of a `Basis`, and has one line in `registry.py`."""
