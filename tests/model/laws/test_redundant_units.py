"""Standby and time reserves, beside their formulas and simulations."""

import math

import mpmath
import numpy as np
import pytest
import sympy
from oracle import close
from scipy import integrate, stats

import reliabdd as rb

TIMES = np.array([0.0, 1e-4, 0.3, 1.0, 4.0, 25.0])


def unit(lifetime):
    return rb.component("x", lifetime)


def assert_matches_simulation(lifetime, lives, times):
    for t in times:
        assert unit(lifetime).reliability(t=t) == pytest.approx((lives > t).mean(), abs=2.2 / len(lives) ** 0.5)
    assert unit(lifetime).mttf() == pytest.approx(lives.mean(), abs=4.5 * stats.sem(lives))


@pytest.mark.slow
@pytest.mark.parametrize(("n", "switch"), [(1, 1), (2, 1), (3, 0.9), (6, 1), (4, 0)])
def test_cold_standby_follows_its_formula(n, switch):
    with mpmath.workdps(80):
        exact = [
            mpmath.exp(-x) * sum((switch * x) ** k / math.factorial(k) for k in range(n))
            for x in map(mpmath.mpf, 2 * TIMES)
        ]
        works, fails = [float(x) for x in exact], [float(1 - x) for x in exact]
    for units, accuracy in (
        (rb.exponential(2), 1e-12),
        (rb.weibull(1, 0.5), 1e-6),
    ):  # the second is convolved
        system = unit(rb.standby(units, n, switch=switch))
        assert system.reliability(t=TIMES) == close(works, accuracy)
        assert system.unreliability(t=TIMES) == close(fails, accuracy)
    assert unit(rb.standby(2, n, switch=switch)).mttf() == close(sum(switch**k for k in range(n)) / 2, 1e-10)


def test_warm_standby_in_closed_form():
    t = sympy.Symbol("t")
    warm = unit(rb.standby(2, 3, switch=0.9, dormant_rate=0.5))
    assert warm.reliability(t=TIMES) == close([float(warm.reliability(t=t).subs(t, x)) for x in TIMES])
    assert warm.hazard(t=1.5) == close(float(warm.hazard(t=t).subs(t, 1.5)))
    assert unit(rb.standby(2, 3, dormant_rate=2)).reliability(t=TIMES) == close(
        rb.parallel(*"abc").reliability(rb.exponential(2), t=TIMES)
    )
    assert unit(rb.standby([1e-9, 1e3])).mttf() == close(1e9 + 1e-3, 1e-11)


@pytest.mark.slow
@pytest.mark.parametrize(
    "units",
    [
        [1.0, 0.5, 2.0],
        [stats.weibull_min(2), stats.lognorm(0.5)],
        [stats.weibull_min(0.6)] * 3,
        [stats.uniform(1, 1)] * 3,
        [stats.weibull_min(3)] * 4,
    ],
)
@pytest.mark.parametrize(("switch", "dormant"), [(1, 0), (0.8, 0.3)])
def test_standby_agrees_with_a_simulation(units, switch, dormant):
    rng, count = np.random.default_rng(1), 200_000
    draws = [rng.exponential(1 / x, count) if isinstance(x, float) else x.rvs(count, random_state=rng) for x in units]
    lives, going = draws[0], np.ones(count, bool)
    for draw in draws[1:]:
        good = rng.random(count) < np.exp(-dormant * lives)
        going &= ~good | (rng.random(count) < switch)
        lives = lives + draw * (going & good)
    assert_matches_simulation(rb.standby(units, switch=switch, dormant_rate=dormant), lives, [0.5, 1.7, 4.2])


@pytest.mark.parametrize(
    ("rate", "repair", "reserve"),
    [(1, 2, 0.5), (1e-5, 0.5, 24), (3, 0.1, 2), (1e-3, 1, 1e-3), (2, 5, 8), (50, 1, 1)],
)
def test_time_reserve_has_the_mean_of_its_formula(rate, repair, reserve):
    r, system = math.exp(-repair * reserve), unit(rb.time_reserve(rate, repair, reserve))
    assert system.mttf() == close((1 / rate + (1 - r) / repair) / r, 1e-9)
    assert system.unreliability(t=reserve) == 0
    assert system.unreliability(t=reserve * (1 + 2**-30)) == close(rate * r * reserve * 2**-30, 1e-6)


def test_time_reserve_agrees_with_a_simulation():
    rng, count = np.random.default_rng(2), 200_000
    lives, going = np.zeros(count), np.ones(count, bool)
    while going.any():
        outage = rng.exponential(1 / 2, count)
        lives += going * (rng.exponential(1, count) + np.minimum(outage, 0.5))
        going &= outage < 0.5
    lifetime = rb.time_reserve(1, 2, 0.5)
    assert_matches_simulation(lifetime, lives, [0.7, 1.2, 3, 12])
    exposure = integrate.quad(lambda t: unit(lifetime).hazard(t=t), 0.5, 3, points=[1, 1.5, 2])[0]
    assert math.exp(-exposure) == close(unit(lifetime).reliability(t=3), 1e-8)
