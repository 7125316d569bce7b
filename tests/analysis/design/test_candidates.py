"""New links, against the network that has each."""

import random
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from itertools import combinations, permutations

import networkx as nx
import pytest
from oracle import close, random_network

import reliabdd as rb


def with_link(system, link, p):
    graph = (nx.MultiDiGraph if system.graph.is_directed() else nx.MultiGraph)(system.graph)
    graph.add_edge(*link, p=p)
    perfect = [edge for edge in graph.edges if graph.edges[edge].get("perfect")]
    larger = rb.from_graph(graph, system.terminals, sources=system.sources or None, perfect=perfect)
    return larger.unreliability(method="enumeration")


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(40))
def test_any_network_in_fractions(seed):
    case = random_network(seed)
    system = case.system.with_values(case.fractions())
    links = dict.fromkeys(list(permutations(system.graph, 2))[:6], Fraction(2, 3))
    with ThreadPoolExecutor(2) as executor:
        found = system.candidate_links(links, executor=executor)
    assert found == {link: with_link(system, link, p) for link, p in links.items()}
    assert list(found.values()) == sorted(found.values())


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(40))
def test_all_candidates_from_one_search(seed):
    rng = random.Random(seed)
    graph = nx.MultiGraph((v, rng.randrange(v)) for v in range(1, 7))
    graph.add_edges_from(rng.choices(range(7), k=2) for _ in range(rng.randint(0, 5)))
    ends = {"terminals": rng.sample(range(7), rng.choice([2, 3, 7])), "sources": rng.sample(range(7), seed % 3) or None}
    system = rb.from_graph(graph, **ends, perfect=[(1, 0, 0)] * (seed % 4 == 0))
    system = system.with_values(q={name: rng.choice([1e-9, 1e-9 if seed % 2 else 0.3]) for name in system.components})
    links = {link: rng.choice([0.5, 1.0]) for link in combinations(range(7), 2)}
    assert dict(system.candidate_links(links)) == close({x: with_link(system, x, p) for x, p in links.items()}, 1e-11)


def test_an_unknown_end_is_named():
    with pytest.raises(rb.ModelError, match="9 is no node"):
        rb.from_graph(nx.path_graph(3)).candidate_links({(0, 9): 0.9}, 0.9)
