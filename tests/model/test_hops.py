import json
import math
import pickle
import random
from itertools import permutations

import networkx as nx
import pytest
from oracle import SHARED, Case, close, floats, needs_shared

import reliabdd as rb


def limited_network(seed):
    rng = random.Random(seed)
    failing = rng.choice(["edges", "edges", "both"])
    graph = nx.gnm_random_graph(*((4, 5) if failing == "both" else (6, 9)), seed, directed=seed % 3 == 0)
    terminals, limit = rng.sample(list(graph), rng.randint(2, 4)), rng.randint(1, 3)
    sources = rng.sample(list(graph), 2) if seed % 4 == 0 else None

    def works(up, terminals=terminals):
        left = type(graph)(link for link in graph.edges if link in up)
        left.add_nodes_from(graph)
        left.remove_nodes_from([v for v in graph if failing == "both" and v not in up])
        near = dict(nx.all_pairs_shortest_path_length(left, limit))
        if sources or graph.is_directed():
            return all(any(v in near.get(u, ()) for u in sources or terminals[:1]) for v in terminals)
        return all(v in near.get(u, ()) for u, v in permutations(terminals, 2))

    return Case(
        lambda order: rb.from_graph(graph, terminals, sources=sources, failing=failing, max_hops=limit), works, rng
    )


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(48))
def test_against_enumeration(seed, tmp_path):
    case = limited_network(seed)
    system, values = case.system, case.fractions()
    assert system.reliability(values) == case.reliability(values) and system.birnbaum(values) == case.birnbaum(values)
    assert set(system.minimal_cuts()) == case.minimal_cuts() and system.path_counts() == case.path_counts()
    assert all(system.works(set(system.components) - up) == (up in case.working) for up in case.states[::7])
    system.save(tmp_path / "limited.json")
    for copy in (rb.load(tmp_path / "limited.json"), pickle.loads(pickle.dumps(system))):
        assert copy.reliability(values) == case.reliability(values)
    if seed % 4 == 0:
        for node, found in system.supply(floats(values))["unavailability"].items():
            assert found == close(float(case.chance([up for up in case.states if not case.works(up, [node])], values)))
    if seed % 8 == 1:
        assert system.cross_check(floats(values)).agree


def test_only_a_file_with_a_limit_has_the_new_version(tmp_path):
    limited = rb.from_graph(nx.cycle_graph(5), [0, 2], max_hops=2)
    for system, version, reliability in [
        (limited, 3, 0.25),
        (rb.from_graph(limited, [0, 2], max_hops=math.inf), 1, 11 / 32),
    ]:
        system.save(tmp_path / "ring.json")
        assert json.loads((tmp_path / "ring.json").read_text())["version"] == version
        assert system.reliability(0.5) == rb.from_graph(system.graph, [0, 2]).reliability(0.5) == reliability
    with pytest.raises(rb.Error, match="hop"):
        limited.save(tmp_path / "ring.csv")


@needs_shared
def test_reference_values():
    for case in json.loads((SHARED / "reference" / "symbolic.json").read_text())["hop_limit"]:
        hops = case["every_pair_of_terminals_within_hops"]
        assert rb.from_graph(nx.Graph(case["edges"]), case["terminals"], max_hops=hops).path_counts() == case["N"]
