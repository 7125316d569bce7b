"""The engine on sets of vertices, against enumeration and the frontier search."""

import json
import math
import pickle
import random
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
import sympy
from oracle import SHARED, close, floats, needs_shared, random_network

import reliabdd as rb
from reliabdd.engine.network.dense import dense_module


@pytest.fixture
def forced(monkeypatch):
    monkeypatch.setattr(dense_module.DenseModule, "_is_quicker", lambda self, cost: cost < math.inf)
    monkeypatch.setattr(dense_module, "_SMALL_SWEEP", 0)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(100))
def test_small_networks_against_enumeration(seed, forced):
    case = random_network(seed, most=11)
    values = case.fractions(extremes=seed % 3 == 0)
    assert case.system.unreliability(floats(values)) == close(float(1 - case.reliability(values)))
    assert case.system.path_counts() == case.path_counts()


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(40))
def test_every_pass_is_that_of_the_sweep(seed, forced):
    rng = random.Random(seed)
    graph = nx.gnp_random_graph(rng.randint(6, 7), rng.choice([0.75, 1]), seed, directed=seed % 4 == 0)
    terminals, failing = rng.choice([None, [0, 1], [2, 3, 0]]), rng.choice(["edges", "both"])
    dense, swept = (rb.from_graph(graph, terminals, failing=failing, order=order) for order in ("auto", "beam"))
    levels = rng.choice([[3], [1, 4], range(1, 10)])
    exact = {name: Fraction(rng.choice(levels), 10) for name in dense.components}
    assert dense.reliability(exact) == swept.reliability(exact)
    for scale in (1.0, 1e-9):
        q = {name: float(value) * scale for name, value in exact.items()}
        assert dense.unreliability(q=q) == close(swept.unreliability(q=q))
        assert dict(dense.birnbaum(q=q)) == close(dict(swept.birnbaum(q=q)), 1e-10)
    assert dense.reliability(1e-7) == close(swept.reliability(1e-7))
    assert dense.birnbaum(Fraction(2, 3)) == swept.birnbaum(Fraction(2, 3))
    assert dense.reliability(np.array([0, 0.3, 1])) == close(swept.reliability(np.array([0, 0.3, 1])))
    assert dense.path_counts() == swept.path_counts() and dense.leading_terms(7) == swept.leading_terms(7)


@pytest.mark.slow
def test_spanning_trees_of_complete_graphs():
    assert rb.from_graph(nx.complete_graph(30)).path_counts()[28:30] == [0, 30**28]  # Cayley
    assert rb.from_graph(nx.complete_bipartite_graph(9, 12)).path_counts()[20] == 9**11 * 12**8  # Scoins


def test_a_large_complete_graph_keeps_the_digits_of_both_sides():
    system = rb.from_graph(nx.complete_graph(25))
    assert system.unreliability(q=1e-3) == close(float(system.unreliability(q=Fraction(1, 1000))))
    assert system.reliability(1e-3) == close(float(system.reliability(Fraction(1, 1000))))
    assert system.leading_terms(25).removeO() == 25 * sympy.Symbol("q") ** 24
    with pytest.raises(rb.TooLargeError, match="too dense for a formula"):
        system.formula()


def test_an_executor_and_a_pickle():
    system = rb.from_graph(nx.complete_multipartite_graph(4, 4, 5), [0, 12])
    with ProcessPoolExecutor(2) as pool:
        assert system.poly(executor=pool) == pickle.loads(pickle.dumps(system)).poly()


@pytest.mark.slow
@needs_shared
@pytest.mark.parametrize("number", range(4))
def test_reference_values(number):
    case, graph = json.loads((SHARED / "reference" / "reach.json").read_text())["dense"][number], nx.Graph()
    graph.add_weighted_edges_from(case["edges"], weight="q")
    assert rb.from_graph(graph, case["terminals"]).unreliability() == close(case["unreliability"], 1e-11)
