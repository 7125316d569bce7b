"""Markov chains in continuous time: one way to build them, and the solvers that a `Chain` chooses among."""
