"""Delimited text and workbooks: edge lists, matrices, lists of sets and tables of values."""
