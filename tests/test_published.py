"""Published values. Each case in data/published.json names its source, and so does a failure here."""

import json
from fractions import Fraction
from math import comb

import networkx as nx
import pytest
import sympy
from oracle import ROOT, SHARED, close, needs_shared

import reliabdd as rb

CASES = json.loads((ROOT / "tests" / "data" / "published.json").read_text(encoding="utf-8"))
NETWORKS = (
    json.loads((SHARED / "reference" / "networks.json").read_text())
    if SHARED.is_dir()
    else [{"name": "none", "width": 0}]
)
BRIDGE_PATHS = [{1, 4}, {2, 3}, {1, 5, 3}, {2, 5, 4}]


def node(name):
    return tuple(name) if isinstance(name, list) else name


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_published_value(case):
    shape, value = case["graph"], case["value"]
    if "generator" in shape:
        graph = getattr(nx, shape["generator"])(*shape["args"])
    else:
        graph = (nx.MultiDiGraph if shape.get("directed") else nx.MultiGraph)(map(tuple, shape["edges"]))
    terminals = case["terminals"] and list(map(node, case["terminals"]))
    system = rb.from_graph(graph, terminals, failing=case["failing"], perfect=map(node, case["perfect"]))
    match case["quantity"]:
        case "reliability":
            found, value = (
                system.reliability(float(case["p"])),
                pytest.approx(float(value), rel=0, abs=case["tolerance"]),
            )
        case "working_states":
            found, value = sum(system.path_counts()), int(value)
        case "path_counts":
            found, value = system.path_counts(), list(map(int, value))
        case "signature":
            found, value = system.signature(), list(map(Fraction, value))
        case "survival_signature":
            found, value = list(system.survival_signature(case["types"]).values()), list(map(Fraction, value))
        case family:
            found, value = getattr(system, family)().count(), int(value)
    assert found == value, case["source"]


@pytest.mark.slow
@needs_shared
@pytest.mark.parametrize("case", NETWORKS, ids=lambda case: case["name"])
def test_backbone_network(case):
    graph = nx.DiGraph() if case["directed"] else nx.Graph()
    graph.add_weighted_edges_from(case["edges"], weight="q")
    graph.add_nodes_from((v, {"q": q}) for v, q in case["nodes"])
    system = rb.from_graph(graph, case["terminals"])
    assert system.unreliability() == close(case["unreliability"], 1e-11)
    bounds = system.bounds(tolerance=1e-4).unreliability
    assert bounds.lower * (1 - 1e-11) <= case["unreliability"] <= bounds.upper * (1 + 1e-11)


@pytest.mark.parametrize("bridge", [rb.from_paths(BRIDGE_PATHS), rb.catalog.bridge(), rb.bridge(1, 2, 3, 4, 5)])
def test_the_bridge_of_martyushev_et_al_2026(bridge):
    p = sympy.Symbol("p")
    assert bridge.polynomial() == 2 * p**2 + 2 * p**3 - 5 * p**4 + 2 * p**5
    assert bridge.reliability(Fraction("0.995")) == Fraction("0.99994975311875")
    assert [bridge.reliability(x) for x in (0.995, 0.99, 0.9)] == close(
        [0.99994975311875, 0.9997980498, 0.97848], 1e-15
    )
    assert bridge.birnbaum(0.995) == close(dict.fromkeys([1, 2, 3, 4], 0.00502450125) | {5: 0.00004950125})
    assert sum(bridge.birnbaum(0.995).values()) == close(0.02014750625)
    bounds = bridge.bounds(0.995, method="esary-proschan")
    assert (bounds.lower, bounds.upper) == close((0.99994975063752, 0.99999997783530), 1e-14)
    assert set(bridge.minimal_paths()) == set(map(frozenset, BRIDGE_PATHS))


def test_the_bridge_with_failing_nodes_of_rebaiaia_and_ait_kadi_2017():
    paths = [{*links, *nodes} for links, nodes in zip(BRIDGE_PATHS, ["sat", "sbt", "sabt", "sabt"])]
    for system in (rb.catalog.bridge_network(failing="both"), rb.from_paths(paths)):
        assert system.reliability(Fraction(9, 10)) == Fraction("0.760078728")
    assert rb.catalog.bridge_network(failing="both", perfect=["s", "t"]).reliability(0.9) == close(0.9383688)


@pytest.mark.parametrize(
    ("link", "shape", "improved", "doubled", "sixfold"),
    [
        ((1, 2), 0.2, 0.0019296, 0.00197255, 0.00221196),
        ((1, 3), 0.45, 0.00189894, 0.00189894, 0.00189896),
        ((2, 4), 0.42, 0.00201444, 0.00197897, 0.00229833),
        ((3, 4), 0.52, 0.00189895, 0.00189894, 0.00189896),
        ((2, 3), 0.5, 0.00189893, 0.00189893, 0.00189893),
        ((1, 4), 0.4, 0.00418552, 0.00371429, 0.0109428),
    ],
)
def test_the_table_of_losev_2025(link, shape, improved, doubled, sixfold):
    system = rb.catalog.dominant_k4()
    found = [
        system.reliability({link: rb.weibull(shape - 0.03)}, t=100),
        *(system.redundancy(m, t=100)[link] for m in (2, 6)),
    ]
    assert [float(f"{value:.6g}") for value in found] == [improved, doubled, sixfold]


def test_the_dominant_link_of_losev_2025():
    system = rb.catalog.dominant_k4()
    dominant = system.dominant()
    assert (dominant.alpha, dominant.beta, dominant.components) == (0.4, 1, {(1, 4)})
    assert (dominant.estimate(100), system.reliability(t=100)) == close((0.00181881, 0.00189893), 3e-6)
    assert system.dominant({(4, 1): rb.weibull(0.37)}).estimate(100) == close(0.00410558, 3e-6)


def test_the_complete_graph_on_12_nodes_follows_its_recurrence():
    q, connected = Fraction(1, 10), {1: 1}
    for n in range(2, 13):  # by the size k of the part that holds the first node
        connected[n] = 1 - sum(comb(n - 1, k - 1) * connected[k] * q ** (k * (n - k)) for k in range(1, n))
    assert rb.catalog.complete(12).unreliability(q=0.1) == close(float(1 - connected[12]))


def terms(expression):
    return 0 if expression == 0 else len(sympy.Add.make_args(expression))


@pytest.mark.parametrize(
    ("name", "count", "each", "value"),
    [
        ("mixed", 7, {"A": 4, "B": 4, "C": 4, "D": 6, "F": 7}, "0.89019"),
        ("eight_components", 54, dict(enumerate([39, 39, 39, 30, 30, 30, 30, 44], 1)), "0.98859852"),
        ("aircraft", 29, dict(enumerate([19, 19, 19, 19, 22, 20, 22], 1)), "0.9781803"),
        ("engine_motion", 7, dict.fromkeys(range(8, 13), 0), "0.9682659"),
        ("engine_monitoring", 7, dict.fromkeys([1, 3, 4, 6], 0), "0.95972931"),
    ],
)
def test_the_systems_of_howeidi_and_hassan_2026(name, count, each, value):
    system = getattr(rb.catalog, name)()
    assert terms(system.expression()) == count and system.reliability(Fraction(9, 10)) == Fraction(value)
    importances = system.birnbaum(system.symbols)
    assert {component: terms(importances[component]) for component in each} == each
    assert system.birnbaum(system.symbols, method="paths") == importances


def test_idempotent_products_and_last_terms():
    assert rb.catalog.mixed().birnbaum(0.9, method="paths")["A"] == close(0.0081)
    assert [sympy.LC(s.polynomial()) for s in (rb.catalog.eight_components(), rb.catalog.aircraft())] == [
        2,
        -3,
    ]


def test_the_engine_has_two_outputs_that_share_components():
    motion, monitoring = rb.catalog.engine().values()
    paths = [{6, 7}, {1, 3, 4}, {2, 5, 6}], [{7, 12}, {2, 5, 12}, {8, 9, 10, 11}]
    assert [set(s.minimal_paths()) for s in (motion, monitoring)] == [set(map(frozenset, sets)) for sets in paths]
    assert motion.components == monitoring.components == tuple(range(1, 13))
    p = Fraction(9, 10)
    both = rb.from_paths([a | b for a in paths[0] for b in paths[1]]).reliability(p, method="enumeration")
    assert (motion & monitoring).reliability(p) == both != motion.reliability(p) * monitoring.reliability(p)
    assert (motion | monitoring).reliability(p) == motion.reliability(p) + monitoring.reliability(p) - both
