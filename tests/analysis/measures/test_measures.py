"""Importance measures in large systems and in the corners."""

import math
from fractions import Fraction

import pytest
import sympy
from oracle import close, random_network

import reliabdd as rb
from reliabdd.analysis.measures import fussell_vesely


@pytest.mark.filterwarnings("ignore::reliabdd.ModelWarning")
@pytest.mark.parametrize("seed", range(150))
def test_fussell_vesely_by_separation_is_that_by_cut_sets(seed, monkeypatch):
    case = random_network(seed, most=11, directed=False)
    p = case.fractions()
    if 0 < case.reliability(p) < 1:
        expected = case.system.importance(p)["fussell_vesely"]
        monkeypatch.setattr(fussell_vesely, "_SMALL", 0)
        assert case.system.importance(p)["fussell_vesely"] == expected


def test_risk_reduction_in_a_wide_parallel_system():
    table = rb.series("valve", rb.parallel(*range(3000))).importance(
        q={"valve": 1e-30} | dict.fromkeys(range(3000), 0.999)
    )
    assert table["rrw"][17] == close(0.999**3000 / 1e-30, 1e-11)


@pytest.mark.slow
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


@pytest.mark.slow
@pytest.mark.parametrize("q", [0.1, 1e-3, 1e-9, 1e-40, 1 - 1e-9])
def test_birnbaum_deep_inside_a_grid_keeps_its_precision(q):
    grid = rb.catalog.grid(6)
    assert grid.birnbaum(q=q) == close({name: float(x) for name, x in grid.birnbaum(q=Fraction(q)).items()}, 1e-11)
