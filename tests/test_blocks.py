"""Blocks, fault trees and families of sets."""

import math
from fractions import Fraction
from itertools import islice

import networkx as nx
import numpy as np
import pytest
import sympy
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


def test_500_of_1000_unequal_parts():
    p = np.random.default_rng(0).uniform(0.3, 0.7, 1000)
    counts = np.ones(1)
    for x in p:
        counts = np.convolve(counts, [1 - x, x])
    system = rb.k_of_n(500, *range(1000))
    assert system.reliability(dict(enumerate(p))) == close(counts[500:].sum())
    assert system.minimal_paths().count() == math.comb(1000, 500)


def test_families_are_counted_and_searched_without_listing():
    cuts = rb.from_fault_tree({"top": ("and", [("or", [f"a{i}", f"b{i}"]) for i in range(30)])}).minimal_cuts()
    assert cuts.count() == len(cuts) == 2**30 and cuts.count_by_size() == {30: 2**30}
    assert {f"a{i}" for i in range(30)} in cuts and {"a0"} not in cuts and {"nobody"} not in cuts
    assert len(set(islice(cuts, 100))) == len(set(cuts.most_likely(100, 0.9))) == 100


def test_100000_nested_blocks():
    system, expected = rb.component(0), 0.6
    for i in range(1, 100_000):
        system, expected = (system & i, expected * 0.6) if i % 2 else (system | i, expected + 0.6 - expected * 0.6)
    assert system.reliability(0.6) == close(expected) and system.birnbaum(0.6)[99_999] == close(expected / 0.6)
    assert system.reliability(0.6, method="factoring") == close(expected)
    assert system.works([0]) and next(iter(system.minimal_cuts())) == {99_999}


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


def test_the_order_decides_the_size_and_sifting_mends_it(dd_backend):
    paths = [[f"x{i}", f"y{i}"] for i in range(6)]
    apart = [path[side] for side in (0, 1) for path in paths]
    assert rb.from_paths(paths, order=apart).size == 2**7 - 2
    assert rb.from_paths(paths, order=[name for path in paths for name in path]).size == 12
    tangled = [[path[0] for path in paths] + ["z"], ["z", *(path[1] for path in paths)], *paths]
    assert rb.from_paths(tangled, order="sifting").size < rb.from_paths(tangled, order="appearance").size / 3


def test_the_automatic_order_finds_the_sweep_of_a_network_from_its_paths():
    grid = rb.catalog.grid(4, 5)
    listed = rb.from_paths(grid.minimal_paths())
    assert listed.path_counts() == grid.path_counts() and listed.size < 3 * grid.size


def test_long_paths_need_no_recursion(dd_backend):
    system = rb.from_paths([[i, i + 1] for i in range(3000)])
    last_failed, last_works = 1.0, 0.0
    for _ in range(3001):
        last_failed, last_works = 0.99 * (last_failed + last_works), 0.01 * last_failed
    assert system.unreliability(0.01) == close(last_failed + last_works, 1e-11)


def test_empty_families():
    assert rb.from_paths([]).reliability() == rb.from_cuts([set()]).reliability() == 0
    assert rb.from_paths([set(), {1}]).reliability(0.5) == 1
    with pytest.raises(rb.ModelError, match="each path"):
        rb.from_paths([1, 2])


def test_collecting_garbage_under_a_small_budget_keeps_the_value():
    rng = np.random.default_rng(1)
    gates = {"top": ("or", [("and", rng.choice(24, 4, replace=False).tolist()) for _ in range(150)])}
    expected = rb.from_fault_tree(gates).unreliability(0.8, method="enumeration")
    outcomes = set()
    for memory in np.geomspace(1e5, 3e7, 30):
        tree = rb.from_fault_tree(gates, memory=memory)
        try:
            assert tree.unreliability(0.8) == close(expected)
            assert tree.minimal_cuts().count() == len({frozenset(inputs) for _, inputs in gates["top"][1]})
            outcomes.add("right")
        except rb.TooLargeError as error:
            outcomes.add("refused" if "memory=" in str(error) else error)
    assert outcomes == {"right", "refused"}


def test_non_coherent_systems():
    a, b = map(rb.component, "ab")
    exclusive = a & ~b | ~a & b
    assert exclusive.birnbaum({"a": 0.9, "b": 0.8}) == close({"a": -0.6, "b": -0.8})
    for question in (
        exclusive.minimal_paths,
        exclusive.signature,
        lambda: exclusive.importance(0.9)["fussell_vesely"],
    ):
        with pytest.raises(rb.ModelError, match="non-coherent"):
            question()
    assert set(map(tuple, (a | ~a & b).minimal_paths())) == {("a",), ("b",)}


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


def test_importance_in_the_corners():
    table = rb.from_fault_tree({"top": ("or", ["A", ("and", ["B", "C"])])}).importance(0.5)
    assert table["fussell_vesely"]["B"] == 0.4 and table.ranking == ["A", "B", "C"]
    assert list(table.to_pandas().loc["B", ["birnbaum", "fussell_vesely"]]) == [0.25, 0.4]
    assert rb.parallel("a", "b").importance(q=1e-12)["rrw"] == {"a": math.inf, "b": math.inf}
    alone = rb.component("a", Fraction(3, 4)).importance()
    assert [alone[key]["a"] for key in (*alone, "fussell_vesely")] == [
        1,
        1,
        1,
        Fraction(1, 4),
        4,
        math.inf,
        1,
        1,
    ]
    p = sympy.Symbol("p")
    assert sympy.simplify(rb.series("a", "b").importance(p)["criticality"]["a"] - p / (1 + p)) == 0
    with pytest.raises(rb.ModelError, match="'fv'"):
        table["fv"]


def test_symbols_are_distinct_and_large_expansions_are_refused():
    assert len(set(rb.series(1, "1", (1,), "p_1").symbols.values())) == 4
    with pytest.raises(rb.TooLargeError, match="polynomial"):
        rb.catalog.grid(6).expression()
    wide = rb.parallel(*range(40))
    assert (
        wide.reliability(wide.symbols).subs(dict.fromkeys(wide.symbols.values(), sympy.S.Half)) == 1 - sympy.S.Half**40
    )
