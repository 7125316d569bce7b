"""Analyses of systems that are empty, huge or not coherent."""

import math
from fractions import Fraction
from itertools import islice

import networkx as nx
import numpy as np
import pytest
import sympy
from oracle import close

import reliabdd as rb


def test_families_are_counted_and_searched_without_listing():
    cuts = rb.from_fault_tree({"top": ("and", [("or", [f"a{i}", f"b{i}"]) for i in range(30)])}).minimal_cuts()
    assert cuts.count() == len(cuts) == 2**30 and cuts.count_by_size() == {30: 2**30}
    assert {f"a{i}" for i in range(30)} in cuts and {"a0"} not in cuts and {"nobody"} not in cuts
    assert len(set(islice(cuts, 100))) == len(set(cuts.most_likely(100, 0.9))) == 100


def test_empty_families():
    assert rb.from_paths([]).reliability() == rb.from_cuts([set()]).reliability() == 0
    assert rb.from_paths([set(), {1}]).reliability(0.5) == 1
    with pytest.raises(rb.ModelError, match="each path"):
        rb.from_paths([1, 2])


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


def test_tiny_probabilities():
    pair = rb.from_graph(nx.MultiGraph([(0, 1), (0, 1)]))
    assert pair.unreliability(q=1e-9) == close(1e-18, 1e-15)
    assert list(pair.birnbaum(q=1e-9).values()) == close([1e-9, 1e-9], 1e-15)


@pytest.mark.parametrize("q", [0.1, 1e-3, 1e-9, 1e-40, 1 - 1e-9])
def test_birnbaum_deep_inside_a_grid_keeps_its_precision(q):
    grid = rb.catalog.grid(6)
    assert grid.birnbaum(q=q) == close({name: float(x) for name, x in grid.birnbaum(q=Fraction(q)).items()}, 1e-11)


def test_threaded_passes_equal_plain_evaluations():
    grid = rb.catalog.grid(9)
    p = np.linspace(0.05, 0.99, 41)
    assert grid.reliability(p) == close([grid.reliability(x) for x in p.tolist()])
    link, stored = ((0, 1), (1, 1)), grid.with_values(0.7)
    assert stored.birnbaum()[link] == close(stored.reliability({link: 1}) - stored.reliability({link: 0}), 1e-11)
