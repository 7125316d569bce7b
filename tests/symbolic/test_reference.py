"""The forms, roots, comparisons, formulas and families of the shared reference."""

import json
import re
from fractions import Fraction

import networkx as nx
import pytest
import sympy
from oracle import SHARED, by_key, close, needs_shared

import reliabdd as rb
from reliabdd import catalog

pytestmark = needs_shared
REFERENCE = json.loads((SHARED / "reference" / "symbolic.json").read_text()) if SHARED.is_dir() else {}
FAMILIES = [
    lambda n: catalog.ladder(n, terminals=None),
    catalog.fan,
    catalog.ladder,
    catalog.wheel,
    lambda n: catalog.consecutive(3, n),
]


def cases(key, wanted=lambda case: True):
    return pytest.mark.parametrize("case", list(filter(wanted, REFERENCE.get(key, ()))), ids=by_key("graph"))


def built(case):
    if "edges" not in case:
        size = re.fullmatch(r"K_(\d+)\b.*", case["graph"])
        return rb.from_graph(nx.complete_graph(int(size[1])) if size else nx.petersen_graph())
    repeats = case.get("multiplicities", [1] * len(case["edges"]))
    edges = [edge for edge, count in zip(case["edges"], repeats) for _ in range(count)]
    return rb.from_graph(nx.MultiGraph([(*edge, {"component": i}) for i, edge in enumerate(edges)]), case["terminals"])


@cases("forms", lambda case: not case["graph"].startswith(("K_13", "K_20")))
def test_forms(case):
    R = built(case).poly()
    assert all(R.coefficients(key.replace("R", "p")) == case[key] for key in "RNFCH" if key in case)


@cases("formulas", lambda case: "edges" in case)
def test_formulas(case):
    assert built(case).formula()({i: Fraction(50 + 2 * i, 100) for i in range(len(case["edges"]))}) == Fraction(
        case["R"]
    )


@cases("complex_roots")
def test_complex_roots(case):
    assert max(abs(x) for x in built(case).poly().roots() if x != 1) == close(case["largest_modulus_in_q_other_than_1"])


@cases("comparison")
def test_comparison(case):
    if "edges" in case:
        R = built(case).poly()
        for found, key in ((R.fixed_points(), "fixed_points"), (R.inflections(), "inflection_points")):
            assert list(map(float, found)) == close([x["p"] for x in case[key]])
        return
    found = rb.most_reliable(g for g in nx.graph_atlas_g() if (len(g), g.size()) == (case["nodes"], case["links"]))
    for place, key in ((0, "best_near_0"), (-1, "best_near_1")):
        assert rb.from_graph(found.best[found.pieces[place][2][0]]).path_counts() == case[key]["N"]
    assert len(found.crossings) == len(case["crossings"])


@pytest.mark.parametrize(("make", "case"), list(zip(FAMILIES, REFERENCE.get("families", ()))))
def test_families(make, case):
    found, p = rb.recurrence(make, start=case["first_n"]), sympy.Symbol("p")
    for n, coefficients in enumerate(case["R"], case["first_n"]):
        assert make(n).poly().coefficients() == coefficients == sympy.Poly(found.at(n), p).all_coeffs()[::-1]
    if expected := case["coefficients_of_R_n_minus_1_2_etc"]:
        assert found.coefficients == [sympy.expand(text) for text in expected]
