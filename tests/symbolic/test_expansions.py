"""Answers in symbols."""

import math
import pickle
from fractions import Fraction

import mpmath
import networkx as nx
import pytest
import sympy
from oracle import ROOT, close, random_system
from sympy import stats

import reliabdd as rb

x, y, t = sympy.symbols("x y t")
rate, mu, eta, k = sympy.symbols("lambda mu eta k", positive=True)
GRID, PAIR, THIRD = rb.catalog.grid(6), rb.parallel("a", "b"), Fraction(1, 3)


@pytest.mark.slow
def test_symbols_are_distinct_and_large_expansions_are_refused():
    assert len(set(rb.series(1, "1", (1,), "p_1").symbols.values())) == 4
    with pytest.raises(rb.TooLargeError, match="polynomial"):
        rb.catalog.grid(6).expression()
    wide = rb.parallel(*range(40))
    assert (
        wide.reliability(wide.symbols).subs(dict.fromkeys(wide.symbols.values(), sympy.S.Half)) == 1 - sympy.S.Half**40
    )


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(60))
def test_values_that_share_their_symbols(seed):
    case = random_system(seed)
    forms = [
        x,
        1 - x,
        x * y,
        x**2 / 3,
        (x + y) / 2,
        0.25 * y,
        0.9,
        THIRD,
        sympy.exp(-2 * x),
        sympy.exp(-x / 3),
        x / (1 + x),
    ]
    values, point = {name: case.rng.choice(forms) for name in case.system.components}, {x: THIRD, y: Fraction(3, 4)}
    numbers = {name: float(sympy.sympify(value).subs(point)) for name, value in values.items()}
    found = [case.system.reliability(values), *case.system.birnbaum(values).values()]
    expected = [case.reliability(numbers), *case.birnbaum(numbers).values()]
    assert [float(sympy.sympify(own).subs(point)) for own in found] == pytest.approx(expected, abs=1e-13)


@pytest.mark.slow
@pytest.mark.parametrize(
    "make",
    [
        lambda i, a, b: [a, b][i % 2],
        lambda i, a, b: [a, 1 - a * b, Fraction(1, 7)][i % 3],
        lambda i, a, b: 1 - (i + 1) * a / 60,
        lambda i, a, b: [a, b, 1][i % 3] * Fraction(i + 1, 133_169_137 if i == 5 else 61),
    ],
)
def test_few_variables_on_a_wide_diagram(make):
    found = GRID.reliability({name: make(i, x, y) for i, name in enumerate(GRID.components)})
    numbers = {name: make(i, THIRD, Fraction(4, 5)) for i, name in enumerate(GRID.components)}
    assert found.xreplace({x: sympy.Rational(1, 3), y: sympy.Rational(4, 5)}) == GRID.reliability(numbers)


def test_a_float_beside_a_symbol_is_exact_where_it_would_cancel():
    values, near = dict.fromkeys(GRID.components, x) | {GRID.components[0]: 0.99}, 1 - Fraction(1, 10**9)
    exact = dict.fromkeys(GRID.components, near) | {GRID.components[0]: Fraction(99, 100)}
    assert GRID.unreliability(values).subs(x, near) == GRID.unreliability(exact)
    assert rb.series("a", "b").reliability({"a": 0.9, "b": x}) == 0.9 * x
    assert float(GRID.unreliability(rb.exponential(1e-9), t).subs(t, 1).evalf(maxn=500)) == close(2e-18, 1e-8)
    repaired = GRID.unavailability(rb.repairable(rate, 0.3)).subs(rate, sympy.Rational(1, 1000))
    assert float(repaired) == close(GRID.unavailability(rb.repairable(0.001, 0.3)))
    assert float(GRID.hazard(rb.exponential(sympy.Float(0.01)), 1.0)) == close(GRID.hazard(rb.exponential(0.01), 1.0))
    assert PAIR.reliability(rb.exponential(rate), THIRD) == 2 * sympy.exp(-rate / 3) - sympy.exp(-2 * rate / 3)


def test_mpmath_values_keep_their_digits_everywhere(tmp_path):
    def assert_same(found, expected):
        assert abs(mpmath.mpf(found) / mpmath.mpmathify(expected) - 1) < 1e-45

    with mpmath.workdps(50):
        third, bridge = mpmath.mpf(1) / 3, rb.catalog.bridge()
        assert isinstance(GRID.reliability(third), mpmath.mpf)
        assert_same(GRID.reliability(third), GRID.reliability(THIRD))
        assert_same(GRID.unreliability(q=mpmath.mpf("1e-3000")), mpmath.mpf("2e-6000"))
        assert_same(bridge.importance(third)["rrw"][5], bridge.importance(THIRD)["rrw"][5])
        assert_same(bridge.reliability(third, method="factoring"), Fraction(59, 243))
        assert_same(PAIR.reliability(rb.exponential(third), 3), 1 - mpmath.expm1(-1) ** 2)
        assert_same(PAIR.unreliability(rb.exponential(3), third), mpmath.expm1(-1) ** 2)
        assert_same(PAIR.mttf(rb.exponential(third)), 4.5)
        assert_same(PAIR.failure_frequency(rb.repairable(third, 1)), Fraction(1, 8))
        assert_same(rb.mission([(PAIR, 1, third), (PAIR, 1, third)]).reliability(), Fraction(17, 81))
        assert_same((rb.multistate("m", [third, third, third]) >= 1).reliability(), Fraction(2, 3))
        grouped = (PAIR.with_values(q=own).with_common_cause(["a", "b"], beta=own) for own in (third, THIRD))
        assert_same(*(system.reliability() for system in grouped))
        stored = bridge.with_values(third)
        stored.save(tmp_path / "saved.json"), stored.report(tmp_path / "report.html", seconds=0.2)
        assert_same(rb.load(tmp_path / "saved.json").reliability(), Fraction(59, 243))
        assert stored.cross_check().agree and stored.bounds().lower == close(59 / 243)
        assert stored.reliability({1: [1 / 3]}) == close([59 / 243])
        assert (rb.series("a") | rb.series("a", "b")).birnbaum(third)["b"] == 0


@pytest.mark.parametrize("system", [rb.catalog.bridge(), rb.load(ROOT / "examples" / "germany50.csv")], ids=repr)
@pytest.mark.parametrize("kinds", [1, 2])
def test_the_failure_frequency_in_symbols(system, kinds):
    def values(a, b):
        return {
            name: rb.repairable((1 + i % kinds) * a, (1 + i % kinds) * b) for i, name in enumerate(system.components)
        }

    found = system.failure_frequency(values(rate, mu))
    assert found.subs({rate: 1, mu: 9}) == system.failure_frequency(values(Fraction(1), Fraction(9)))


@pytest.mark.parametrize(
    "make",
    [
        lambda a, b: {"a": rb.standby(a, 3, switch=a / (a + b)), "b": rb.exponential(b)},
        lambda a, b: {"a": rb.standby(a, 3, dormant_rate=b), "b": rb.standby(b)},
        lambda a, b: {"a": rb.standby([a, b, a], switch=0.9), "b": 0.5 * b / b},
        lambda a, b: {"a": rb.standby([a, 2 * a, b], dormant_rate=a), "b": rb.exponential(0)},
        lambda a, b: {"a": rb.weibull(2, a), "b": rb.weibull(2, b)},
        lambda a, b: {"a": rb.weibull(b, a), "b": rb.weibull(b, 2 * a)},
        lambda a, b: {"a": rb.weibull(1.5, a), "b": rb.weibull(1.5, 3)},
        lambda a, b: {"a": rb.weibull(1, a), "b": rb.standby(b)},
    ],
)
def test_the_symbolic_mttf_is_the_numeric_one(make):
    system, point = rb.k_of_n(2, "a", "b", "c"), {rate: sympy.Rational(1, 2), mu: sympy.Rational(7, 4)}
    found, expected = (system.mttf(own | {"c": own["a"]}) for own in (make(rate, mu), make(0.5, 1.75)))
    assert float(found.subs(point)) == close(expected, 1e-9)


def test_symbolic_mttfs_read_well():
    assert rb.component("a", rb.standby([rate, mu])).mttf() == (rate + mu) / (rate * mu)
    assert rb.series("a", "b").mttf(rb.weibull(k, eta)) == eta * sympy.gamma(1 + 1 / k) / 2 ** (1 / k)
    assert rb.series("a", "b").mttf({"a": rb.standby(THIRD), "b": rb.exponential(THIRD)}) == Fraction(9, 4)
    with pytest.raises(rb.ModelError, match="one shape"):
        PAIR.mttf({"a": rb.weibull(2, eta), "b": rb.exponential(rate)})
    pairs = rb.series(*(rb.parallel(f"a{i}", f"b{i}") for i in range(11)))
    with pytest.raises(rb.TooLargeError, match="floats"):
        pairs.mttf({name: rb.exponential(sympy.Symbol(name)) for name in pairs.components})


@pytest.mark.parametrize(
    ("variable", "twin"),
    [
        (stats.Exponential("X", 2), lambda s: s.expon(scale=0.5)),
        (stats.Weibull("X", 3, 2), lambda s: s.weibull_min(2, scale=3)),
        (stats.Gamma("X", 3, 2), lambda s: s.gamma(3, scale=2)),
        (stats.Gamma("X", sympy.Rational(5, 2), 2), lambda s: s.gamma(2.5, scale=2)),
        (stats.LogNormal("X", 0, 1), lambda s: s.lognorm(1)),
        (stats.Uniform("X", 0, 4), lambda s: s.uniform(0, 4)),
        (stats.Rayleigh("X", 2), lambda s: s.rayleigh(scale=2)),
        (stats.Beta("X", 2, 3), lambda s: s.beta(2, 3)),
        (stats.ChiSquared("X", 3), lambda s: s.chi2(3)),
        (stats.Gompertz("X", 2, 0.25), lambda s: s.gompertz(0.25, scale=0.5)),
        (stats.LogLogistic("X", 2, 3), lambda s: s.fisk(3, scale=2)),
        (stats.Normal("X", 2, 0.5), lambda s: s.norm(2, 0.5)),
        (stats.Pareto("X", 0.5, 3), lambda s: s.pareto(3, scale=0.5)),
    ],
)
def test_lifetimes_of_sympy_stats(variable, twin):
    law, system = twin(pytest.importorskip("scipy.stats")), pickle.loads(pickle.dumps(PAIR.with_values(variable)))
    times = [0, 1e-4, 1, 3.5, math.inf]
    assert system.unreliability(t=times) == close(PAIR.unreliability(law, times), 1e-9)
    assert float(system.reliability(t=t).subs(t, 0.75)) == close(PAIR.reliability(law, 0.75))
    assert (float(system.mttf()), system.hazard(t=0.75)) == close((PAIR.mttf(law), PAIR.hazard(law, 0.75)), 1e-8)


def test_sympy_stats_in_symbols_and_what_is_no_lifetime():
    life = stats.Exponential("X", rate)
    assert PAIR.mttf(life) == 3 / (2 * rate) and rb.standby(life) == rb.standby(rate)
    assert rb.component("a", stats.Gamma("G", 3, eta)).mttf() == 3 * eta
    for call in (
        lambda: PAIR.reliability(2 * life, 1),
        lambda: rb.exponential(life),
        lambda: PAIR.mttf(stats.Die("D")),
    ):
        with pytest.raises(rb.ModelError, match="variable"):
            call()


def test_galileo_parameters(tmp_path):
    path = tmp_path / "tree.dft"
    text = "param lambda; param c;\ntoplevel T;\nT and A B C;\n"
    text += "A lambda=2*lambda dorm=c;\nB prob=1-c;\nC lambda=lambda phases=2;"
    path.write_text(text)
    c, at = sympy.Symbol("c", positive=True), (1 - math.exp(-2)) * 0.75 * (1 - 2 * math.exp(-1))
    assert float(rb.load(path).unreliability(t=1).subs({rate: 1, c: 0.25})) == close(at)
    for wrong in ("other", "lambda**9**9", "abs(c)", "1/0"):
        path.write_text(text.replace("2*lambda", wrong))
        with pytest.raises(rb.ModelError, match="needs one number"):
            rb.load(path)


@pytest.mark.slow
def test_a_table_of_formulas_shows_as_short_mathematics():
    table = rb.from_graph(nx.relabel_nodes(nx.grid_2d_graph(3, 4), {(0, 0): "$x$"})).importance(x)
    page = table._repr_html_()
    assert r"\(" in page and 'mathjax_ignore" style="text-align:left">(' in page and len(repr(table)) < 20_000
    assert b"reliabdd." not in pickle.dumps(table.table())
    shown = GRID.birnbaum(x)._repr_html_()
    assert r"\cdots" in shown and len(shown) < 30_000


@pytest.mark.slow
def test_the_mean_unavailability_of_a_wide_system():
    found = GRID.mean_unavailability(rb.repairable(rate, mu), t).xreplace({rate: sympy.Rational(1, 100), mu: 1, t: 3})
    expected = GRID.mean_unavailability(rb.repairable(0.01, 1), 3)
    assert float(found.evalf()) == close(expected, 1e-9)
    assert float(GRID.mean_unavailability(rb.repairable(sympy.Float(0.01), 1), 3.0)) == close(expected, 1e-9)
