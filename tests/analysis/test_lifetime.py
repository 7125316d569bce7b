"""Lifetimes, against closed forms and direct simulation."""

import math
from fractions import Fraction

import numpy as np
import pytest
import sympy
from oracle import close
from scipy import stats

import reliabdd as rb

TIMES = np.array([0.0, 1e-4, 0.3, 1.0, 4.0, 25.0])


def unit(lifetime):
    return rb.component("x", lifetime)


def test_lifetimes_mix_with_fixed_values_over_an_array_of_times():
    values = {"a": rb.exponential(0.5), "b": rb.weibull(2, 3), "c": stats.lognorm(1), "d": 0.9}
    system = rb.series(*values).with_values(values)
    expected = 0.9 * np.exp(-0.5 * TIMES - (TIMES / 3) ** 2) * stats.lognorm(1).sf(TIMES)
    assert system.reliability(t=TIMES) == close(expected)
    assert system.importance(t=TIMES)["birnbaum"]["d"] == close(expected / 0.9)
    assert system.hazard(t=TIMES) == close(
        0.5 + 2 * TIMES / 9 + stats.lognorm(1).pdf(TIMES) / stats.lognorm(1).sf(TIMES)
    )
    assert unit(rb.exponential(1e-9)).unreliability(t=1e-9) == close(1e-18, 1e-15)


def test_exact_mttf():
    rate, other, t = sympy.symbols("lambda mu t", positive=True)
    bridge, pair = rb.catalog.bridge(), rb.parallel("a", "b")
    assert bridge.mttf(rb.exponential(rate)) == 49 / (60 * rate)
    assert bridge.mttf(rb.exponential(Fraction(1, 1000))) == Fraction(49000, 60)
    assert pair.mttf({"a": rb.exponential(rate), "b": rb.exponential(other)}) == 1 / rate + 1 / other - 1 / (
        rate + other
    )
    assert rb.series("a", "b").mttf({"a": rb.exponential(2), "b": Fraction(1, 3)}) == Fraction(1, 6)
    assert rb.series("a", "b").mttf({"a": rb.exponential(2), "b": 0.5}) == close(0.25)
    assert rb.series("a", "b").hazard(rb.exponential(rate), t=t) == 2 * rate
    assert pair.reliability(rb.exponential(rate), t=t) == 2 * sympy.exp(-rate * t) - sympy.exp(-2 * rate * t)


@pytest.mark.parametrize("seed", range(6))
def test_quadrature_holds_over_rates_many_decades_apart(seed):
    rates = dict(enumerate(10 ** np.random.default_rng(seed).uniform(-12, 6, 5), 1))
    bridge = rb.catalog.bridge()
    exact = bridge.mttf({i: rb.exponential(Fraction(rate)) for i, rate in rates.items()})
    assert bridge.mttf({i: rb.exponential(rate) for i, rate in rates.items()}) == close(float(exact), 1e-10)


@pytest.mark.parametrize(
    ("lifetime", "mean"),
    [
        (rb.weibull(0.1, 2), 2 * math.gamma(11)),
        (rb.weibull(300, 1e8), 1e8 * math.gamma(1 + 1 / 300)),
        (stats.uniform(3, 2), 4),
        (stats.lognorm(3), math.exp(4.5)),
        (stats.pareto(1.05), 21),
        (stats.poisson(3), 3),
        (stats.pareto(1), math.inf),
        (rb.exponential(0.0), math.inf),
        (rb.exponential(0), math.inf),
    ],
)
def test_mttf_of_awkward_lifetimes(lifetime, mean):
    assert unit(lifetime).mttf() == close(mean, 1e-9)


def test_mttf_is_infinite_beside_a_fixed_probability():
    assert rb.parallel("a", "b").mttf({"a": rb.exponential(1.0), "b": 0.01}) == math.inf


def test_time_to():
    system = rb.series(unit(rb.weibull(2, 10)), rb.component("fixed", 0.9))
    assert system.time_to(0.45) == close(10 * math.log(2) ** 0.5)
    assert system.time_to(0.95) == 0 and (unit(rb.exponential(1)) | rb.component("y", 0.6)).time_to(0.5) == math.inf
    assert unit(rb.exponential(2)).time_to([1e-200, 0.5]) == close([100 * math.log(10), math.log(2) / 2])
    assert unit(rb.exponential(1)).time_to(1 - Fraction(1, 10**30)) == close(1e-30)


def test_hazard_at_the_start():
    pair = rb.parallel("a", "b")
    assert [pair.hazard(rb.weibull(shape), t=0) for shape in (0.4, 0.5, 0.6, 2)] == close([math.inf, 1, 0, 0])


def test_dominant_on_a_grid_lists_no_paths():
    grid = rb.catalog.grid(10)
    found = grid.dominant(rb.weibull(0.5))
    assert (found.alpha, found.beta, found.components) == (0.5, 18, set(grid.components))


def test_uncertainty():
    spread = rb.series("a", "b", "c").uncertainty(
        {"a": stats.beta(30, 1.5), "b": stats.uniform(0.5, 0.5), "c": 0.9}, samples=50_000, seed=1
    )
    mean, square = 0.9 * 30 / 31.5 * 0.75, 0.81 * stats.beta(30, 1.5).moment(2) * 7 / 12
    assert (spread.mean, spread.deviation) == close((mean, (square - mean**2) ** 0.5), 0.01)
    assert len(set(spread.samples)) == 50_000 and spread.quantiles[0.05] < mean < spread.quantile(0.95)
    tiny = rb.parallel("a", "b").uncertainty(q=stats.uniform(0, 2e-12), samples=50_000, seed=1)
    assert tiny.unreliability.mean == close(1e-24, 0.02) and tiny.deviation == close((16 / 9 - 1) ** 0.5 * 1e-24, 0.02)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: unit(rb.exponential(1)).reliability(), "'x' has a lifetime.*give t"),
        (lambda: unit(stats.expon()).birnbaum(), "give t"),
        (lambda: unit(rb.exponential(1)).reliability(t=[1, -2]), "t=-2 is negative"),
        (lambda: unit(rb.exponential(1)).hazard(), "give t"),
        (lambda: rb.exponential(-1), "rate is negative"),
        (lambda: rb.exponential(math.nan), "rate"),
        (lambda: rb.weibull(0), "shape"),
        (lambda: rb.standby(1, 0), "n must"),
        (lambda: rb.standby(1, switch=1.1), "switch"),
        (lambda: rb.time_reserve(1, 1, -1), "reserve is negative"),
        (lambda: unit(0.9).dominant(), "Weibull.*'x'"),
        (lambda: unit(stats.lognorm(1)).dominant(), "Weibull"),
        (lambda: unit(0.9).mttf(), "lifetimes"),
        (lambda: unit(stats.weibull_min(-1)).reliability(t=1), "NaN"),
        (lambda: unit(rb.standby(stats.norm(1, 1))).reliability(t=2), "not accurate"),
        (lambda: unit(rb.exponential(1)).time_to(1.5), "1.5"),
        (lambda: unit(stats.norm(0.9, 0.2)).uncertainty(samples=100, seed=0), "'x' holds"),
    ],
)
def test_errors_name_the_cause(call, cause):
    with pytest.raises(rb.ModelError, match=cause):
        call()
