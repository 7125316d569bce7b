"""The engine for undirected networks that are wide along any line, but narrow as trees.

The links are joined pairwise, up a binary tree. Each part of the network has a table: the ways in which its links
can connect the vertices that it shares with the rest, each with its probability.
"""
