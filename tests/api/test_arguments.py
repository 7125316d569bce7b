"""An argument is used, or the caller is told that it was not."""

import inspect
import math
import random
from fractions import Fraction

import networkx as nx
import pytest
import sympy
from oracle import close

import reliabdd as rb

pytestmark = pytest.mark.filterwarnings("error::reliabdd.ModelWarning")


def test_what_one_call_takes_its_sibling_takes():
    link = rb.from_graph(nx.Graph([("s", "t")]))
    assert link.bounds(0.9, method="bdd").lower == close(0.9)
    assert link.reliability(0.9, method="diagram") == close(0.9)
    assert link.reliability(rb.exponential(-math.log(0.9)), 1) == close(0.9)
    assert rb.all_pairs(link, 0.9)["s", "t"] == close(0.9)
    assert link.cross_check(0.9, seconds=math.inf).agree


def test_a_flow_heeds_perfect_links_and_the_capacities_of_nodes():
    link = nx.Graph([("s", "t", {"capacity": {0: 0.1, 5: 0.9}})])
    assert rb.from_flow(link, "s", "t", 5, perfect=[("s", "t")]).reliability() == 1
    line = nx.Graph([("s", "m", {"capacity": 10, "p": 1}), ("m", "t", {"capacity": 10, "p": 1})])
    line.nodes["m"]["capacity"] = 2
    with pytest.warns(rb.ModelWarning, match="cannot carry 5"):
        assert rb.from_flow(line, "s", "t", 5).reliability() == 0


def test_a_graphs_attributes_are_read_as_a_files_are():
    triangle = nx.cycle_graph(3)
    nx.set_edge_attributes(triangle, 0.9, "reliability")
    assert rb.from_graph(triangle).reliability() == close(0.972)


def test_a_systems_graph_gives_the_system_back():
    line = rb.from_graph(nx.path_graph(3), perfect=[(0, 1)])
    assert rb.from_graph(line.graph).unreliability(q=0.1) == close(0.1)
    options = {"terminals": [0, 2], "failing": "nodes", "perfect": [0, 2]}
    ring = rb.from_graph(nx.cycle_graph(4), **options).substitute({1: "rack", 3: "rack"})
    assert rb.from_graph(ring.graph, **options).unreliability(q=0.1) == close(0.1)


def test_a_tuple_of_symbols_as_one_name_gets_a_warning():
    with pytest.warns(rb.ModelWarning, match="unpack"):
        rb.parallel(sympy.symbols("u1:4"))


def test_a_level_compared_for_equality_is_a_system():
    pump = rb.multistate("pump", [0.1, 0.2, 0.7])
    assert rb.series(pump == 2, "valve").reliability(0.5) == close(0.35)
    assert rb.series(pump != 0, "valve").reliability(0.5) == close(0.45)


def test_a_supply_has_no_frequency_where_a_failure_can_restore_a_link():
    double = rb.from_graph(nx.MultiGraph([(0, 1), (0, 1)]), sources=[0])
    with pytest.warns(rb.ModelWarning, match="frequency of outages is left out"):
        double.substitute({(0, 1, 1): ~rb.component("z")}).supply(rb.repairable(1, 1))


def test_a_node_on_a_fixed_link_has_no_outages():
    star, line = rb.from_graph(nx.MultiGraph([(0, 1), (0, 2), (0, 2)]), sources=[0]), rb.repairable(0.1, 2)
    table = star.supply({(0, 1, 0): 0.9, (0, 2, 0): line, (0, 2, 1): line})
    assert (table["frequency"][1], table["duration"][1]) == (0, math.inf)


@pytest.mark.slow
def test_birnbaum_values_are_right_down_to_their_resolution():
    draw = random.Random(3)
    nodes, width, kept = draw.randint(30, 140), draw.randint(3, 5), draw.choice([2, 2, 3])
    graph, cliques = nx.complete_graph(width + 1), [tuple(range(width + 1))]
    for new in range(width + 1, nodes):
        clique = draw.sample(draw.choice(cliques), width)
        cliques.append((*clique, new))
        degree = kept if draw.random() < 0.8 else min(width, kept + 1)
        graph.add_edges_from((old, new) for old in draw.sample(clique, degree))
    system = rb.from_graph(graph, draw.sample(list(graph), draw.choice([2, 3, 8, nodes, nodes])))
    found, exact = system.birnbaum(q=1e-4), system.birnbaum(q=Fraction(1, 10**4))
    assert [name for name, x in exact.items() if abs(found[name] - x) > max(x / 100, found.resolution)] == []


@pytest.mark.parametrize(
    "system",
    [
        rb.series("a", "b"),
        rb.mission([(rb.series("a", "b"), 1)]),
        rb.from_fault_tree({"top": ("pand", ["a", "b"])}),
        rb.series("a", rb.multistate("c", [0.5, 0.25, 0.25]) >= 1),
        rb.from_graph(nx.path_graph(3)).substitute({(0, 1): rb.parallel("a", "b")}),
        rb.from_flow(nx.Graph([(0, 1, {"capacity": 2})]), 0, 1, 1),
        rb.catalog.grid(8, memory="1kB"),
    ],
    ids=repr,
)
def test_introspection_passes_over_what_a_system_lacks(system):
    assert dict(inspect.getmembers(system))["components"] == system.components
    assert not hasattr(system, "graph") or not hasattr(system, "size")
