"""Layered decision diagrams in NumPy arrays, trees of them, and the passes over both."""
