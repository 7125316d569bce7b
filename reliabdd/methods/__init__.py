"""Methods that confirm the diagram's results. They import nothing from `compile` or `diagram`."""

from reliabdd.methods.birnbaum import birnbaum_from_paths
from reliabdd.methods.checking import CrossCheck, cross_check
from reliabdd.methods.classical import classical_bounds
from reliabdd.methods.exact import probability, reduce
from reliabdd.methods.sdp import DisjointProducts, disjoint_products
from reliabdd.methods.simulation import Estimate, simulate
from reliabdd.methods.steps import Reduction

__all__ = [
    "CrossCheck",
    "DisjointProducts",
    "Estimate",
    "Reduction",
    "birnbaum_from_paths",
    "classical_bounds",
    "cross_check",
    "disjoint_products",
    "probability",
    "reduce",
    "simulate",
]
