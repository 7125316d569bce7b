"""The engine for dense networks. It sums over the sets of vertices that the source may reach.

Its cost is 3^vertices, however many links there are. Vertices that are alike are only counted.
"""
