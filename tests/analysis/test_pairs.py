"""All pairs of nodes."""

from fractions import Fraction

import networkx as nx
import pytest

import reliabdd as rb


@pytest.mark.filterwarnings("ignore::reliabdd.ModelWarning")
@pytest.mark.parametrize("seed", range(30))
def test_all_pairs_by_blocks(seed):
    graph = nx.gnm_random_graph(7, 8, seed, directed=seed % 3 == 0)
    failing = ["edges", "both"][seed % 2]
    for pair, value in rb.all_pairs(graph, Fraction(2, 3), failing=failing).items():
        assert value == rb.from_graph(graph, pair, failing=failing).reliability(Fraction(2, 3))
