"""Methods that confirm the diagram's results. They import nothing from the engine, at any depth."""

from reliabdd.methods.comparison import cross_check
from reliabdd.methods.exact import probability, reduce
from reliabdd.methods.monte_carlo import simulate
from reliabdd.methods.sets.birnbaum import birnbaum_from_paths
from reliabdd.methods.sets.bounds import classical_bounds
from reliabdd.methods.sets.sdp import disjoint_products

__all__ = [
    "birnbaum_from_paths",
    "classical_bounds",
    "cross_check",
    "disjoint_products",
    "probability",
    "reduce",
    "simulate",
]
