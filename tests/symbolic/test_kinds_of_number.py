"""Symbols, floats and high precision, alone and mixed."""

import math
from fractions import Fraction

import mpmath
import networkx as nx
import pytest
import sympy
import sympy.stats
from oracle import close

import reliabdd as rb

pytestmark = pytest.mark.filterwarnings("error::reliabdd.ModelWarning")
x = sympy.Symbol("x", positive=True)


def test_a_boolean_formula_is_a_gate_and_no_name():
    a, b, c = sympy.symbols("a b c")
    assert rb.from_fault_tree({"top": ("or", [a & b, a & c])}).unreliability(q=0.1) == close(0.019)


def test_a_float_beside_a_symbol_does_not_spoil_the_cancellation():
    grid = rb.catalog.grid(7)
    formula = grid.reliability(dict.fromkeys(grid.components, x) | {grid.components[0]: 0.99})
    assert float(formula.subs(x, sympy.Rational(99, 100))) == close(0.9997959696, 1e-8)


def test_twenty_in_parallel_have_an_expression():
    system = rb.parallel(*range(20))
    assert system.expression().subs(dict.fromkeys(system.symbols.values(), sympy.S.Half)) == 1 - sympy.S.Half**20


def test_mpmath_values_keep_their_digits():
    with mpmath.workdps(50):
        assert float(rb.k_of_n(2, "a", "b", "c").unreliability(1 - mpmath.mpf(10) ** -20)) == close(3e-40)
        assert abs(rb.catalog.bridge().reliability(mpmath.mpf(1) / 3) - mpmath.mpf(59) / 243) < 1e-45


def test_one_symbol_with_many_weights_gives_a_polynomial():
    graph, ends = nx.grid_2d_graph(4, 4), [(0, 0), (3, 3)]
    weights = {edge: i for i, edge in enumerate(graph.edges, 1)}
    found = rb.from_graph(graph, ends).unreliability(q={edge: weight * x for edge, weight in weights.items()})
    corners = (math.prod(weight for edge, weight in weights.items() if end in edge) for end in ends)
    assert sympy.Poly(found, x).nth(2) == sum(corners)


def test_a_form_whose_terms_cancel_gets_a_warning():
    grid = rb.catalog.grid(6)
    with pytest.warns(rb.ModelWarning, match=r"poly\(\)"):
        grid.polynomial()
    assert grid.poly()(0.99) == close(float(grid.reliability(Fraction(99, 100))), 1e-14)


def test_a_random_variable_is_a_lifetime():
    assert float(rb.series("a", "b").reliability(sympy.stats.Exponential("life", 2), t=1)) == close(math.exp(-4))


def test_the_symbolic_mttf_of_a_cold_pair():
    found = rb.series("pair", "unit").mttf({"pair": rb.standby(x, 2), "unit": rb.exponential(x)})
    assert sympy.simplify(found - 3 / (4 * x)) == 0


def test_a_symbolic_mttf_of_too_many_terms_is_refused():
    system = rb.series(*[rb.parallel(f"a{i}", f"b{i}") for i in range(11)], memory="200MB")
    with pytest.raises(rb.TooLargeError):
        system.mttf({name: rb.exponential(sympy.Symbol(name)) for name in system.components})


def test_the_polynomial_of_a_complete_graph_follows_gilberts_recurrence():
    p, connected = Fraction(1, 3), [None, 1]
    for n in range(2, 21):
        apart = (math.comb(n - 1, k - 1) * connected[k] * (1 - p) ** (k * (n - k)) for k in range(1, n))
        connected.append(1 - sum(apart))
    assert rb.from_graph(nx.complete_graph(20)).poly()(p) == connected[20]
