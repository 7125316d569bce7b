"""The frontier search on long and on wide networks."""

import math
import pickle
from fractions import Fraction
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest
import sympy
from oracle import close

import reliabdd as rb
from reliabdd.engine.network.frontier.schedule import schedule
from reliabdd.engine.network.frontier.undirected import UndirectedRule
from reliabdd.model.networks.network import PERFECT


@pytest.mark.slow
def test_a_chain_of_100000_links():
    chain = rb.from_graph(nx.path_graph(100_001), [0, 100_000])
    assert chain.reliability(q=1e-6) == close(math.exp(100_000 * math.log1p(-1e-6)), 1e-14)
    assert chain.polynomial() == sympy.Symbol("p") ** 100_000 and sum(chain.path_counts()) == 1
    assert chain.birnbaum(q=1e-6)[5, 6] == close(math.exp(99_999 * math.log1p(-1e-6)), 1e-10)
    assert chain.minimal_cuts().count() == 100_000


@pytest.mark.slow
def test_a_ladder_of_100000_links():
    ladder = rb.catalog.ladder(33_334)
    assert len(ladder.components) == 100_000
    assert ladder.unreliability(q=1e-3) == close(ladder.unreliability(q=1e-3, method="polygon"), 1e-10)
    assert len(pickle.loads(pickle.dumps(ladder)).components) == 100_000
    with pytest.raises(rb.TooLargeError, match="array"):
        ladder.polynomial()


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
@pytest.mark.parametrize("spokes", [12, 13, 14, 22, 29, 70, 300])
def test_the_frontier_may_be_as_wide_as_memory_allows(spokes, kind):
    # Every spoke waits on the frontier, as its far link is decided last; the near ones never fail.
    graph = kind([link for i in range(spokes) for link in [("s", "hub"), ("hub", i), (i, "t")]])
    system = rb.from_graph(graph, ["s", "t"], failing="both", perfect=["s", "t", *range(spokes)])
    last = [name for name in system.components if isinstance(name, tuple) and "t" in name]
    near = {name: "near" for name in system.components if name not in last and name != "hub" and "s" not in name}
    nx.set_edge_attributes(graph, near, "component")
    wide = rb.from_graph(
        graph,
        ["s", "t"],
        failing="both",
        perfect=["s", "t", *range(spokes)],
        order=["hub", ("s", "hub"), "near", *last],
    )
    p = Fraction(1, 3)
    assert wide.reliability(p) == p**3 * (1 - (1 - p) ** spokes)


def test_wide_states_give_the_same_value():
    rows = sorted(nx.grid_2d_graph(2, 15).edges, key=lambda e: (e[0][0] + e[1][0] == 2, e[1][1], e[0][0] + e[1][0]))
    assert rb.catalog.ladder(15, order=rows).unreliability(0.9) == close(rb.catalog.ladder(15).unreliability(0.9))


def test_one_value_needs_no_room_for_the_diagram():
    tight = rb.catalog.grid(10, memory="6MB")
    assert tight.reliability(0.9) == close(0.9756616231415571, 1e-14)
    with pytest.raises(rb.TooLargeError, match=r"width of \d+.*bounds\(\)"):
        tight.birnbaum(0.9)


def test_the_worked_example_of_a_packed_state():
    """The one in the docstring of `undirected.py`: a, b, c and d are the vertices 0 to 3."""
    links = [(0, 1, 0), (2, 3, 1), (0, 1, 2), (0, 1, 3), (2, 3, 4), (2, 4, 5)]
    core = SimpleNamespace(terminals=(2, 4), vertex_inputs=[PERFECT] * 5)
    rule, keys, fates = UndirectedRule(schedule(core, links)), np.zeros(2, np.int64), np.zeros(2, np.uint32)
    for step in (0, 1):  # so that the rule has seen all four vertices enter
        rule.successors(step, np.zeros(1, np.int64), 1, keys, fates)
    rule.successors(2, np.array([0x5104]), 1, keys, fates)
    assert keys.tolist() == [0x5104, 0x5144]
