"""Searches for a better system: the best redundancy, and the best new link."""
