"""Repair and proof tests, against enumeration, closed formulas and the independent methods."""

import math
import pickle
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
import sympy
from oracle import ROOT, close, random_network, random_system

import reliabdd as rb

LAMBDA, MU = sympy.symbols("lambda mu", positive=True)


def rates_of(case):
    names = case.system.components
    return {name: (Fraction(case.rng.randint(1, 9), 20), Fraction(case.rng.randint(1, 9), 3)) for name in names}


def crossings(case, rates, working):
    """By component: how often its failure leads out of the working states."""
    p = {name: mu / (rate + mu) for name, (rate, mu) in rates.items()}
    critical = {name: [up for up in working if name in up and up - {name} not in working] for name in p}
    return {name: rates[name][0] * case.chance(states, p) for name, states in critical.items()}, p


@pytest.mark.parametrize("seed", range(48))
def test_outages_are_the_crossings_between_states(seed):
    case = random_system(seed)
    rates = rates_of(case)
    values = {name: rb.repairable(*own) for name, own in rates.items()}
    parts, p = crossings(case, rates, case.working)
    assert case.system.availability(values) == case.system.reliability(values) == case.reliability(p)
    if not case.is_coherent():
        with pytest.raises(rb.ModelError, match="coherent"):
            case.system.outages(values)
    elif frequency := sum(parts.values()):
        found = case.system.outages(values)
        assert (found.frequency, found.mean_up_time) == (frequency, case.reliability(p) / frequency)
        assert dict(found.shares) == {name: part / frequency for name, part in parts.items()}


@pytest.mark.parametrize("seed", range(24))
def test_each_nodes_outages_are_those_of_its_own_system(seed):
    case = random_network(seed)
    values = {name: rb.repairable(float(rate), float(mu)) for name, (rate, mu) in rates_of(case).items()}
    system = case.system.with_values(values)
    graph, sources = system.graph, system.sources or system.terminals[:1]
    customers = {node: 1 + place for place, node in enumerate(graph)}
    perfect = [edge for edge in graph.edges if graph.edges[edge].get("perfect")]
    table, weighted = system.supply(customers=customers), 0.0
    for node in graph:
        frequency = rb.from_graph(graph, [node], sources=sources, perfect=perfect).failure_frequency()
        assert table["frequency"][node] == pytest.approx(frequency, rel=1e-11, abs=1e-25)
        weighted += customers[node] * frequency
    assert table.saifi == pytest.approx(weighted / sum(customers.values()), rel=1e-11, abs=1e-25)


def test_the_frequency_of_the_bridge_is_a_formula():
    p = MU / (LAMBDA + MU)
    slope = 4 * p + 6 * p**2 - 20 * p**3 + 10 * p**4
    assert sympy.cancel(rb.catalog.bridge().failure_frequency(rb.repairable(LAMBDA, MU)) - LAMBDA * p * slope) == 0


def test_a_mean_in_symbols_is_the_mean_in_numbers():
    pair, t = rb.parallel("a", "b"), sympy.Symbol("t", positive=True)
    formula = pair.mean_unavailability(rb.repairable(LAMBDA, MU), t)
    number = pair.mean_unavailability(rb.repairable(0.01, 0.2), 30)
    assert float(formula.subs({LAMBDA: 0.01, MU: 0.2, t: 30})) == close(number, 1e-11)


@pytest.mark.parametrize("rate", [1e-12, 1e-6, 1e-3, 0.5])
@pytest.mark.parametrize("periods", [1, 7])
def test_the_mean_of_the_sawtooth(rate, periods):
    x = sympy.Rational(rate) * 8760
    exact = 1 - 2 * (1 - sympy.exp(-x)) / x + (1 - sympy.exp(-2 * x)) / (2 * x)
    found = rb.parallel("a", "b").mean_unavailability(rb.proof_tested(rate, 8760), periods * 8760)
    assert found == close(float(exact.evalf(30)), 1e-10)


def test_with_a_time_the_released_calls_count_no_repair():
    unit = rb.component("a", rb.repairable(0.01, 0.5))
    assert (unit.reliability(t=50), unit.mttf()) == close((math.exp(-0.5), 100), 1e-9)
    assert unit.unavailability(t=np.array([0, 2.0])) == close([0, -math.expm1(-1.02) / 51])


@pytest.mark.parametrize("of", ["unavailability", "mean_unavailability", "failure_frequency"])
def test_the_chain_and_the_simulation_confirm_a_mixed_system(of):
    values = {
        "a": rb.proof_tested(2e-3, 100, repair_time=8),
        "b": rb.proof_tested(3e-3, 100, first_test=50),
        "c": rb.repairable(0.01, 0.1),
        "d": rb.exponential(1e-4),
    }
    check = (rb.k_of_n(2, "a", "b", "c") & "d").cross_check(values, t=333, of=of, seconds=0.5)
    assert check.agree and check["markov"].agrees and check["repair simulation"].agrees


@pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx", ".graphml", ".gml"])
def test_values_with_repair_are_saved(suffix, tmp_path):
    graph = nx.Graph()
    graph.add_edge("s", "a", p=rb.repairable(0.01, 0.3))
    graph.add_edge("a", "t", p=rb.proof_tested(0.002, 70, first_test=20, repair_time=4))
    graph.add_edge("s", "t", p=rb.proof_tested(0.004, 90))
    system = rb.from_graph(graph, ["s", "t"])
    system.save(tmp_path / f"saved{suffix}")
    for copy in (rb.load(tmp_path / f"saved{suffix}"), pickle.loads(pickle.dumps(system))):
        assert copy.mean_unavailability(t=400) == close(system.mean_unavailability(t=400))


def test_units_of_repair_are_converted():
    feeder = rb.load(ROOT / "examples/feeder.csv")
    unit = feeder.values["North", "Mill"]
    assert (feeder.time_unit, unit.rate, unit.repair_rate) == ("yr", close(0.2), close(8760 / 6))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("from,to,MTBF,MTTR\na,b,100,2\nb,c,100,-2\n", "row 3"),
        ("from,to,rate,MTTR (h per km),length\na,b,0.1,2,3\n", "per length|unit of"),
        ("from,to,rate,test interval\na,b,0.1,0\n", "row 2"),
    ],
)
def test_bad_repair_columns_are_refused(text, message, tmp_path):
    (tmp_path / "links.csv").write_text(text)
    with pytest.raises(rb.ModelError, match=message):
        rb.load(tmp_path / "links.csv")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rb.repairable(0.1), "repair_rate or mttr"),
        (lambda: rb.repairable(0.1, mttr=-1), "mean time to repair"),
        (lambda: rb.proof_tested(0.1, 0), "test interval"),
        (lambda: rb.component("a", rb.proof_tested(0.1, 5)).availability(), "give t"),
        (lambda: rb.series("a", "b").outages(0.9), "needs rates"),
    ],
)
def test_bad_calls(call, message):
    with pytest.raises(rb.ModelError, match=message):
        call()


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4, 120, 3))
def test_prime_implicants_are_the_least_conditions_of_failure(seed):
    case = random_system(seed)
    names = case.system.components
    level = {frozenset((name, name in up) for name in names) for up in case.states if up not in case.working}
    primes = set()
    while level:
        merged = {term - {x} for term in level for x in term if term - {x} | {(x[0], not x[1])} in level}
        primes |= {term for term in level if not any(term - {x} in merged for x in term)}
        level = merged
    found = case.system.prime_implicants()
    assert set(found) == primes and found.count() == len(primes)
