"""Importance measures. Each has one line in `registry.py`."""
