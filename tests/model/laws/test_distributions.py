"""SciPy's distributions as lifetimes: far tails, steps, histograms and the newer classes."""

import math
import pickle

import numpy as np
import pytest
from oracle import close
from scipy import special, stats

import reliabdd as rb

needs_new_classes = pytest.mark.skipif(not hasattr(stats, "make_distribution"), reason="needs SciPy 1.15")


def one(value):
    return rb.component("a", value)


@pytest.mark.parametrize(
    ("lifetime", "mean"),
    [
        *((stats.fisk(c), math.pi / c / math.sin(math.pi / c)) for c in (1.05, 1.2, 3)),
        (stats.fisk(1), math.inf),
        (stats.fisk(0.5, scale=100), math.inf),
        (stats.burr(1.1, 2), 2 * special.beta(2 + 1 / 1.1, 1 - 1 / 1.1)),
        (stats.mielke(2, 1.3), 2 / 1.3 * special.beta(3 / 1.3, 1 - 1 / 1.3)),
        (stats.kappa3(2), math.sqrt(2)),
        (stats.invgauss(0.5), 0.5),
        (stats.geom(0.1), 10),
        (stats.geom(1e-3), 1000),
        (stats.randint(1, 7), 3.5),
        (stats.poisson(40), 40),
        (stats.binom(500, 0.3, loc=0.25), 150.25),
        (stats.rv_discrete(values=([0.5, 2.25, 70], [0.2, 0.3, 0.5]))(), 35.775),
        (rb.standby(rb.weibull(0.2, 100), 3), 36000),
    ],
)
def test_means(lifetime, mean):
    assert one(lifetime).mttf() == close(mean, 1e-9)


@pytest.mark.parametrize(
    ("lifetime", "time"),
    [(stats.invgauss(0.5), 0.178492558426534), (stats.kappa3(2), math.sqrt(2 / 99)), (stats.wald(), None)],
)
def test_the_search_for_a_time_survives_an_overflow(lifetime, time):
    assert one(lifetime).time_to(0.9) == close(time or lifetime.ppf(0.1), 1e-9)
    assert (one(lifetime) | rb.component("b", 0.95)).time_to(0.9) == math.inf


def test_far_tails():
    t = np.array([10, 1e3, 1e5, 1e9, 1e40])
    assert one(stats.fisk(3)).reliability(t=t) == close(1 / (1 + t**3), 1e-10)
    assert one(stats.fisk(3)).hazard(t=t) == close(3 * t**2 / (1 + t**3), 1e-10)
    assert one(stats.foldnorm(0)).unreliability(t=1e-14) == close(1e-14 * math.sqrt(2 / math.pi), 1e-10)
    assert (one(rb.exponential(1e-6)) | rb.component("b", stats.weibull_min(60))).hazard(t=1e6) == close(1e-6)


def test_steep_and_kinked_densities_in_standby():
    assert one(rb.standby(stats.gamma(0.1))).reliability(t=1) == close(stats.gamma(0.2).sf(1), 1e-9)
    assert one(rb.standby(stats.triang(0.3, 0, 10))).reliability(t=8) == close(0.566122448979592, 1e-9)


@pytest.mark.parametrize(
    "make",
    [
        lambda end: stats.rv_histogram(([1, 1], [0, end / 2, end]))(),
        lambda end: stats.rv_discrete(values=([1, end], [0.5, 0.5]))(),
        lambda end: stats.gamma(2, scale=end),
    ],
)
def test_one_component_cannot_have_two_distributions(make):
    with pytest.raises(rb.ModelError, match="two stored values"):
        one(make(2)) & one(make(20))
    assert (one(make(20)) & one(make(20))).reliability(t=1) == close(make(20).sf(1))


@needs_new_classes
@pytest.mark.parametrize(
    ("make", "twin"),
    [
        (lambda: stats.Normal(mu=100, sigma=10), stats.norm(100, 10)),
        (lambda: stats.Uniform(a=20, b=120), stats.uniform(20, 100)),
        (lambda: stats.make_distribution(stats.gamma)(a=2), stats.gamma(2)),
        (lambda: 50 * stats.make_distribution(stats.weibull_min)(c=2), stats.weibull_min(2, scale=50)),
    ],
)
def test_the_newer_classes_serve_as_frozen_ones_do(make, twin, tmp_path):
    system, t = one(make()), twin.ppf(0.3)
    system.save(tmp_path / "a.json")
    for same in (system, rb.load(tmp_path / "a.json"), pickle.loads(pickle.dumps(system)), system & one(twin)):
        assert same.reliability(t=t) == close(0.7)
    assert system.mttf() == close(twin.mean(), 1e-9) and system.time_to(0.7) == close(t)
    assert one(rb.standby(make())).mttf() == close(2 * twin.mean(), 1e-7)


@needs_new_classes
def test_a_mixture_and_an_uncertain_probability():
    mixture = stats.Mixture([stats.Uniform(a=0, b=2), stats.Uniform(a=0, b=20)], weights=[0.25, 0.75])
    assert one(mixture).mttf() == close(7.75, 1e-9) and one(mixture).reliability(t=1) == close(0.8375)
    narrow = stats.Mixture([stats.Uniform(a=0.8, b=0.9), stats.Uniform(a=0.9, b=1)])
    assert one(narrow).uncertainty(samples=4000, seed=0).mean == close(0.9, 1e-2)
