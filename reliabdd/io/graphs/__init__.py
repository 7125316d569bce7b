"""Formats of graph tools, in which nodes and links carry named attributes."""
