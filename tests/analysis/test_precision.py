"""Answers that rounding, overflow or cancellation could spoil, each beside a closed form."""

import math
from fractions import Fraction

import mpmath
import networkx as nx
import numpy as np
import pytest
import sympy
from oracle import close, floats, random_system
from sympy import Float

import reliabdd as rb

PAIR = rb.parallel("a", "b")


@pytest.mark.parametrize("method", ["bdd", "scm", "sdp", "enumeration"])
@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ({"q": Float(1e-9)}, 1e-18),
        ({"q": Float(1e-6)}, 1e-12),
        ({"q": {"a": Float(1e-30), "b": 1e-20}}, 1e-50),
        ({"q": {"a": sympy.Rational(1, 10**20), "b": 1e-20}}, 1e-40),
        ({"p": rb.exponential(Float(1e-9)), "t": 1}, math.expm1(-1e-9) ** 2),
        ({"p": rb.exponential(1e-20), "t": sympy.Integer(2)}, 4e-40),
        ({"p": rb.weibull(Float(2), 10**10), "t": Float(1)}, 1e-40),
        ({"p": rb.standby(Float(1e-10)), "t": 1}, (5e-21 * (1 - 2e-10 / 3)) ** 2),
    ],
)
def test_sympy_floats_keep_a_tiny_unreliability(values, expected, method):
    found = PAIR.unreliability(**values, method=method)
    assert float(found) == close(expected) and found._prec == 53


def test_sympy_floats_beside_symbols_and_in_ratios():
    x = sympy.Symbol("x")
    assert float(rb.parallel(PAIR, "c").unreliability(q={"a": 1e-9, "b": 1e-9, "c": x}).subs(x, 1)) == close(1e-18)
    table = rb.catalog.bridge().importance(q=Float(1e-9))
    exact = rb.catalog.bridge().importance(q=Fraction(1e-9))
    for measure in ("birnbaum", "criticality", "raw", "rrw", "fussell_vesely"):
        assert floats(table[measure]) == close(floats(exact[measure]))
    assert float(PAIR.mttf({"a": rb.exponential(Float(0.5)), "b": rb.exponential(Float(2))})) == close(2.1)
    assert PAIR.unreliability(q=Float("1e-30", 50))._prec == Float(1, 50)._prec
    assert PAIR.cross_check(q=Float(1e-9)).agree


@pytest.mark.parametrize(
    ("values", "claimed"),
    [
        ({"q": Float(1e-9)}, (Float(1), Float(0))),
        ({"q": Float(1e-9)}, (Float(1), Float(1.1e-18))),
        ({"q": 0.1}, (0.5, 0.01)),
        ({"p": 0.1}, (0.19, 0.5)),
        ({"q": 0.1}, (math.nan, 0.01)),
        ({"q": Fraction(1, 10)}, (Fraction(1, 2), Fraction(1, 100))),
    ],
)
def test_the_cross_check_compares_both_sides(values, claimed, monkeypatch):
    monkeypatch.setattr("reliabdd.evaluators.independent.probability", lambda *arguments: claimed)
    check = PAIR.cross_check(**values)
    assert not check.agree and not check.confirming and "enumeration" in check.disagreeing


@pytest.mark.parametrize("q", [1e-6, 1e-9, np.array([0.5, 1e-9])])
def test_redundancy_of_a_component_whose_failure_helps(q):
    assert (~rb.component("a")).redundancy(3, q=q)["a"] == close(q**3)


@pytest.mark.parametrize("seed", range(40))
def test_redundancy_with_tiny_probabilities(seed):
    case = random_system(seed)
    q = {name: Fraction(10.0 ** -case.rng.randint(1, 12)) for name in case.system.components}
    exact = {name: float(case.system.reliability(q=q | {name: q[name] ** 3})) for name in q}
    assert case.system.redundancy(3, q=floats(q)) == close(exact, 1e-10)


@pytest.mark.parametrize(("shape", "scale"), [(50, 1e-9), (40, 1e9), (300, 1e5), (0.01, 1e-3), (2, 10)])
def test_dominance_with_any_shape_and_scale(shape, scale):
    lives = {name: rb.weibull(shape, scale * factor) for name, factor in zip("abcd", (1, 1, 1e-90, 1e90))}
    found = rb.parallel(rb.series("a", "b"), rb.series("c", "d")).dominant(lives)
    assert (found.alpha, found.components) == (shape, {"a", "b"})
    assert found.estimate(scale) == close(math.exp(-2), 1e-11)
    assert found.beta == close(float(2 * mpmath.mpf(scale) ** -shape))


def test_bounds_have_converged_only_if_they_reached_their_aim(monkeypatch):
    monkeypatch.setattr("reliabdd.evaluators.certified_bounds._DEFAULT_WORK", 10**5)
    stopped = rb.catalog.grid(16).bounds(0.6)
    assert not stopped.converged and stopped.width > 1e-9 and "tolerance=" in stopped.note
    assert not PAIR.bounds(0.9, tolerance=1e-20).converged
    assert PAIR.bounds(0.9).converged and PAIR.bounds(1.0).converged


def test_tiny_probabilities():
    pair = rb.from_graph(nx.MultiGraph([(0, 1), (0, 1)]))
    assert pair.unreliability(q=1e-9) == close(1e-18, 1e-15)
    assert list(pair.birnbaum(q=1e-9).values()) == close([1e-9, 1e-9], 1e-15)
