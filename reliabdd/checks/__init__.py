"""Methods that confirm the diagram's results. They import nothing from the engine, at any depth."""

from reliabdd.checks.comparison import cross_check
from reliabdd.checks.exact import probability, reduce
from reliabdd.checks.monte_carlo import simulate
from reliabdd.checks.sets.birnbaum import birnbaum_from_paths
from reliabdd.checks.sets.bounds import classical_bounds
from reliabdd.checks.sets.sdp import disjoint_products

__all__ = [
    "birnbaum_from_paths",
    "classical_bounds",
    "cross_check",
    "disjoint_products",
    "probability",
    "reduce",
    "simulate",
]
