"""Blocks, templates and fault trees."""

import networkx as nx
import pytest
from oracle import close

import reliabdd as rb


def test_a_repeated_component_is_one_component():
    a, b, c = map(rb.component, "ABC")
    assert (a & b | a & c).reliability(0.5) == 0.375
    assert (a | ~a).reliability(0.3) == 1 and (a & ~a).reliability(0.3) == 0
    assert ("A" & b).components == ("A", "B")


def test_k_of_n():
    q = 1e-5
    tree = rb.from_fault_tree({"top": (2, list("abcd"))})
    assert tree.unreliability(q=q) == rb.k_of_n(3, *"abcd").unreliability(q=q) == close(6 * q**2 - 8 * q**3 + 3 * q**4)
    assert rb.k_of_n(0, "a", "b").reliability(0) == 1
    for k in (3, -1, 1.5):
        with pytest.raises(rb.ModelError, match="k"):
            rb.k_of_n(k, "a", "b")


def test_stored_values_and_templates():
    template = rb.catalog.bridge().with_values(0.9)
    assert template.reliability({5: 1}) == template.substitute({5: True}).reliability() == close(0.9801)
    assert template.substitute({5: False}).components == (1, 2, 3, 4)
    doubled = template.substitute({1: rb.parallel(rb.component("x", q=0.1), rb.component("y", 0.9))})
    assert doubled.reliability() == close(template.redundancy(2)[1])
    swapped = rb.series("a", rb.parallel("b", "c")).substitute({"a": "b", "b": "a"})
    assert not swapped.works(["b"]) and swapped.works(["a"])
    assert (rb.component("a", 0.9) & rb.component("a", q=0.1)).reliability() == 0.9
    with pytest.raises(rb.ModelError, match="'a' has two stored values"):
        rb.component("a", 0.9) & rb.component("a", 0.8)
    with pytest.raises(rb.ModelError, match="'z'"):
        template.substitute({"z": True})


def test_edges_in_one_duct_fail_together():
    graph = nx.cycle_graph(4)
    nx.set_edge_attributes(graph, {(0, 1): "duct", (0, 3): "duct"}, "component")
    system = rb.from_graph(graph, [0, 2])
    assert system.reliability(0.5) == 0.375 and {"duct"} in system.minimal_cuts()
    assert rb.series(system, "duct").reliability(0.5) == 0.375


def test_outputs_of_a_real_network_combine():
    graph = nx.grid_2d_graph(5, 6)
    fed = rb.outputs(graph, [(0, 0), (4, 0)], [(0, 5), (4, 4)])
    together = rb.from_graph(graph, [(0, 5), (4, 4)], sources=[(0, 0), (4, 0)])
    assert (fed[0, 5] & fed[4, 4]).unreliability(0.9) == close(together.unreliability(0.9))


@pytest.mark.parametrize(
    ("gates", "message"),
    [
        ({"t": ("or", ["g"]), "g": ("and", ["h"]), "h": ("or", ["g"])}, "cycle: 'g' -> 'h' -> 'g'"),
        ({"t": ("or", ["a"]), "u": ("or", ["a"])}, "several top gates, 't', 'u'"),
        ({"t": ("maybe", ["a"])}, "gate 't': 'maybe'"),
        ({"t": (3, ["a", "b"])}, "gate 't': at least 3 of 2"),
        ({"t": ("not", ["a", "b"])}, "gate 't'"),
        ({"t": ("or", "ab")}, "gate 't'"),
        ({}, "no gates"),
    ],
)
def test_bad_fault_trees(gates, message):
    with pytest.raises(rb.ModelError, match=message):
        rb.from_fault_tree(gates)
