"""Pools, shared crews and the first failure, against the chain of all states."""

import json
import math
import pickle
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
import scipy.linalg
import sympy
from oracle import SHARED, close, needs_shared, random_system

import reliabdd as rb
from reliabdd.evaluators.chains import truncation
from reliabdd.numerics.markov import building, chain, stationary

lam, mu = sympy.symbols("lambda mu", positive=True)


class Whole:
    """A state is the components that are down, in the order in which they failed."""

    def __init__(self, works, laws, members=(), crews=1, queue="first-come"):
        self.states, moves = [()], []
        for down in self.states:
            waiting = [x for x in (down if queue == "first-come" else members) if x in members and x in down]
            for name, law in laws.items():
                new = [x for x in down if x != name] if name in down else [*down, name]
                new = tuple(sorted(new, key=lambda x: (x in members and queue == "first-come") or -list(laws).index(x)))
                self.states += [new] * (new not in self.states)
                rate = law.repair_rate * (name not in waiting[crews:]) if name in down else law.rate
                moves.append((self.states.index(down), self.states.index(new), float(rate), name))
        self.is_up = np.array([works(set(laws) - set(down)) for down in self.states])
        self.rates, self.moves = np.zeros((len(self.states),) * 2), moves
        for i, j, rate, _ in moves:
            self.rates[i, [j, i]] += rate, -rate
        self.long_run = (found := scipy.linalg.null_space(self.rates.T)[:, 0]) / found.sum()
        self.living = self.rates[self.is_up][:, self.is_up]


def repaired_case(seed):
    while (
        not 2 < len((case := random_system(seed)).system.components) < 7
        or not case.is_coherent()
        or len(case.working) in (0, len(case.states))
    ):
        seed += 1000
    rates = [(Fraction(1, 4), Fraction(1))] + [(Fraction(1, 2), Fraction(3)), (Fraction(1, 10), Fraction(1, 2))] * (
        seed % 2
    )
    return case, {name: rb.repairable(*case.rng.choice(rates)) for name in case.system.components}


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(60))
def test_crews_and_the_first_failure(seed):
    case, laws = repaired_case(seed)
    crew = (
        case.rng.sample(list(laws), min(len(laws), seed % 5)),
        1 + (seed % 7 == 3),
        case.rng.choice(["first-come", "priority"]),
    )
    system, whole = case.system.with_values(laws), Whole(case.works, laws, *crew)
    system = system.with_crew(*crew[:2], queue=crew[2]) if crew[0] else system
    found, shares = system.outages(), dict.fromkeys(laws, 0.0)
    for i, j, rate, name in whole.moves:
        shares[name] += whole.long_run[i] * rate * (whole.is_up[i] and not whole.is_up[j])
    assert isinstance(found.unavailability, Fraction) and float(found.unavailability) == close(
        whole.long_run @ ~whole.is_up, 1e-9
    )
    assert {x: float(share * found.frequency) for x, share in found.shares.items()} == pytest.approx(
        shares, 1e-9, 1e-13
    )
    assert system.unavailability(t=2) == close(scipy.linalg.expm(2 * whole.rates)[0] @ ~whole.is_up, 1e-9)
    later = scipy.linalg.expm(2 * whole.living)[0]
    assert system.reliability(t=2, repair=True) == close(later.sum(), 1e-9)
    assert system.hazard(t=2, repair=True) == close(-(later @ whole.living).sum() / later.sum(), 1e-9)
    mttf = np.linalg.solve(-whole.living, np.ones(len(later)))[0]
    in_floats = system.with_values({x: rb.repairable(float(y.rate), float(y.repair_rate)) for x, y in laws.items()})
    assert float(system.mttf(repair=True)) == close(mttf, 1e-9) == in_floats.mttf(repair=True)
    if seed % 4 == 0:
        for asked in ({"of": "unavailability"}, {"t": 2, "repair": True}, {"t": 2, "of": "mean_unavailability"}):
            assert not in_floats.cross_check(seconds=0.05, **asked).disagreeing


@pytest.mark.parametrize("seed", range(12))
def test_the_solvers_for_large_chains_give_the_same(seed, monkeypatch):
    case, laws = repaired_case(seed)
    laws = {x: rb.repairable(float(y.rate) * 10.0 ** -(3 * (seed % 3)), float(y.repair_rate)) for x, y in laws.items()}
    times = np.array([0, 1e-4, 3, 500, 1e5, 1e9])

    def answers():
        system = case.make(order="auto").with_values(laws).with_crew(list(laws)[:3])
        first = system.unreliability(t=times, repair=True)
        return [*first, system.mttf(repair=True), *system.unavailability(t=times), system.failure_frequency()]

    by_matrices = answers()
    for owner, name in [
        (chain, "_ALWAYS_DENSE"),
        (chain, "_MOST_DENSE"),
        (stationary, "_SMALL"),
        (stationary, "_MOST_ELIMINATED"),
    ]:
        monkeypatch.setattr(owner, name, 1)
    assert answers() == close(by_matrices, 1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("most", [1, 20, 100, 400])
def test_limits_from_a_part_of_the_chain_hold(most, monkeypatch):
    def network():
        graph = nx.wheel_graph(6)
        return rb.from_graph(graph).with_values(
            {x: rb.repairable(0.002 * (1 + i), 1 + i % 3) for i, x in enumerate(graph.edges)}
        )

    times, whole = np.array([0.1, 5, 1e4, 1e7]), network()
    risks, mttf = whole.unreliability(t=times, repair=True), whole.mttf(repair=True)
    monkeypatch.setattr(truncation, "_MOST_STATES", most)
    monkeypatch.setattr(building, "_MOST_MOVES", 4000)
    found = network().bounds(t=times, repair=True)
    assert (found.unreliability.lower <= risks).all() and (risks <= found.unreliability.upper).all()
    assert found.mttf.lower <= mttf <= found.mttf.upper and (most < 400 or found.mttf.upper < 1.002 * found.mttf.lower)
    with pytest.raises(rb.TooLargeError, match=r"between.*bounds"):
        network().mttf(repair=True)


REFERENCE = json.loads((SHARED / "reference" / "dynamic.json").read_text()) if SHARED.is_dir() else {}


@needs_shared
@pytest.mark.parametrize(
    "case", [x for key in ("standby_and_crews", "first_failure") for x in REFERENCE.get(key, {}).get("cases", ())]
)
def test_reference_values(case):
    given = case["input"]
    if "need" in given:
        unit = rb.repairable(mttf=given["mttf"], mttr=given["mttr"])
        pool = rb.standby(
            unit, given["n"], need=given["need"], crews=given["crews"], dormant_rate=given["dormant"] * unit.rate
        )
        system = rb.component("pool", pool)
    else:
        laws = {name: rb.repairable(mttf=up, mttr=down) for name, (up, down) in given["mttf_and_mttr"].items()}
        system = rb.from_paths(given["minimal_paths"]).with_values(laws)
        if "queue" in given:
            system = system.with_crew(list(laws), queue="priority" if "priority" in given["queue"] else "first-come")
    system = pickle.loads(pickle.dumps(system))
    for key in ("unavailability", "frequency", "mean_up_time", "mean_down_time"):
        assert getattr(system.outages(), key) == close(case[key], 1e-9)
    assert system.mttf(repair=True) == close(case["mean_time_to_first_failure"], 1e-9)
    for t, risk in case["probability_of_a_failure_by"].items():
        assert system.unreliability(t=int(t), repair=True) == close(risk, 1e-8)
        assert system.unavailability(t=int(t)) == close(case["unavailability_at"][t], 1e-8)


def test_formulas():
    pair, law = rb.parallel("a", "b"), rb.repairable(lam, mu)
    assert pair.mttf(law, repair=True) == (3 * lam + mu) / (2 * lam**2)
    assert rb.k_of_n(2, *"abc").mttf(law, repair=True) == (5 * lam + mu) / (6 * lam**2)
    queued = 2 * lam**2 / (2 * lam**2 + 2 * lam * mu + mu**2)
    assert pair.with_crew(["a", "b"]).unavailability(law) == queued
    assert rb.component("x", rb.standby(law, 2, crews=1, dormant_rate=lam)).unavailability().equals(queued)
    assert pair.with_crew(["a", "b"]).outages(law).mean_down_time == 1 / mu
    assert rb.component("x", rb.standby(lam, 3, need=2)).mttf() == 1 / lam
    with pytest.raises(rb.ModelError, match="only for the long run"):
        pair.reliability(law, sympy.Symbol("t"), repair=True)


def test_stiff_chains_keep_their_digits():
    system = rb.parallel(*range(4)).with_crew(range(4))
    exact = {i: rb.repairable(Fraction(1 + i, 10**9), Fraction(10**i)) for i in range(4)}
    floats = {i: rb.repairable(float(x.rate), float(x.repair_rate)) for i, x in exact.items()}
    mttf = float(system.mttf(exact, repair=True))
    assert (
        system.unavailability(floats)
        == close(float(system.unavailability(exact)))
        == system.unavailability(floats, 1e6)
    )
    assert system.mttf(floats, repair=True) == close(mttf) and mttf > 1e30
    assert system.unreliability(floats, mttf, repair=True) == close(-math.expm1(-1), 1e-10)


@pytest.mark.slow
def test_a_failed_switch_stops_a_pool_until_a_repair():
    system = rb.component("x", rb.standby(rb.repairable(0.5, 1.0), 3, need=2, crews=1, switch=0.7, dormant_rate=0.1))
    for asked in ({"t": 1, "repair": True}, {"t": 3, "of": "unavailability"}):
        assert (
            (system & rb.parallel("a", "b").with_values(rb.repairable(0.1, 1)).with_crew(["a", "b"]))
            .cross_check(**asked)["event simulation"]
            .agrees
        )


def test_a_crew_follows_its_members(tmp_path):
    graph = nx.wheel_graph(5)
    laws = {link: rb.repairable(0.1, 1 + i / 4) for i, link in enumerate(graph.edges)}
    plain = rb.from_graph(graph).with_values(laws)
    system = plain.with_crew([(1, 0), (0, 2), (3, 4)], queue="priority")
    risk = system.unavailability()
    system.save(tmp_path / "wheel.json")
    renamed = system.substitute({(0, 2): rb.component("spoke", laws[0, 2])})
    for copy in (rb.load(tmp_path / "wheel.json"), rb.from_graph(system.graph), plain & system, renamed):
        assert copy.unavailability() == close(risk) and risk > 1.01 * plain.unavailability()
    assert rb.parallel(0, 1).compose(system).unavailability() == close(risk**2)
    assert (
        system.unreliability(t=1, repair=False) == plain.unreliability(t=1, repair=False)
        and system.poly() == plain.poly()
    )
    table = system.importance()
    for name in [(0, 1), (1, 2)]:
        assert table["criticality"][name] == close(1 - system.unavailability({name: 1.0}) / risk)
    system.report(tmp_path / "wheel.html", seconds=0.05)
    assert "waits for a free crew" in (tmp_path / "wheel.html").read_text()
    for ask in (system.supply, lambda: system.redundancy(2), lambda: system.at(1), lambda: system.candidate_links({})):
        with pytest.raises(rb.ModelError, match="shared crews"):
            ask()
    with pytest.raises(rb.ModelError, match="member of a crew already"):
        system.with_crew([(0, 1), (1, 2)])


def test_what_stands_in_series_may_have_any_lifetime():
    pair, wearing = rb.parallel("a", "b").with_values(rb.repairable(0.1, 1)), rb.component("c", rb.weibull(2, 50))
    assert (pair & wearing).reliability(t=9, repair=True) == close(
        pair.reliability(t=9, repair=True) * wearing.reliability(t=9)
    )
    assert 0 < (pair & wearing).mttf(repair=True) < wearing.mttf()
    with pytest.raises(rb.ModelError, match=r"'c' has weibull.*simulate"):
        (pair | wearing).mttf(repair=True)
    assert (pair | rb.component("d", 0.5)).mttf(repair=True) == math.inf


def test_a_composition_keeps_the_outer_crew_or_refuses_it():
    unit = rb.repairable(Fraction(1, 10), Fraction(1))
    pair = rb.parallel("a", "b").with_crew(["a", "b"])
    assert pair.compose(rb.component("x", unit)).unavailability() == close(1 / 61)  # The weights are 1, 2/10, 2/100.
    with pytest.raises(rb.ModelError, match="shared crews"):
        pair.compose(rb.series("x", "y"))


def test_formulas_and_recurrences_refuse_a_crew():
    def served(n):
        return rb.parallel(*range(n + 1)).with_values(rb.repairable(1, 10)).with_crew(range(n + 1))

    assert served(1).unavailability() == close(1 / 61)
    for ask in (served(1).formula, lambda: rb.recurrence(served)):
        with pytest.raises(rb.ModelError, match="crews"):
            ask()


def test_the_first_failure_needs_a_coherent_system():
    with pytest.raises(rb.ModelError, match="coherent"):
        rb.series("a", ~rb.component("b")).unreliability(rb.repairable(1, 10), t=1, repair=True)


@pytest.mark.slow
def test_a_large_grid_has_bounds_on_its_first_failure():
    """Two corners have two links each, so the rate of failures is about 2 * 2 * rate**2 / repair rate."""
    found = rb.catalog.grid(8).bounds(rb.repairable(1e-5, 1), t=1000, repair=True, tolerance=1e-2)
    assert found.unreliability.lower <= 4e-10 * 999 * 1.001 and found.unreliability.upper >= 4e-10 * 999 * 0.999
    assert found.converged
