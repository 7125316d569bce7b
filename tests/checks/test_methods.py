"""The independent methods and the cross-check."""

import random
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from fractions import Fraction
from multiprocessing import get_context

import networkx as nx
import numpy as np
import pytest
import sympy
from oracle import close, floats, random_network, random_system

import reliabdd as rb
from reliabdd.checks import exact_methods

METHODS = ["scm", "factoring", "polygon", "sdp", "enumeration", "dd"]


def applicable(system, p):
    """Each method's value; only the stated limits may keep one from giving it."""
    for method in METHODS:
        try:
            yield system.reliability(p, method=method)
        except rb.ModelError as error:
            assert method not in ("factoring", "enumeration", "dd") and "factoring" in str(error)


def distinct_fractions(system, seed=0):
    rng = random.Random(seed)
    return {name: Fraction(rng.randint(1, 22), 23) for name in system.components}


def left_over(reduction):
    """The reliability that a reduction claims, with the diagram for what it left."""
    if reduction.complete:
        return reduction.reliability
    terminals = [v for v, terminal in reduction.remainder.nodes(data="terminal") if terminal]
    return reduction.omega * rb.from_graph(reduction.remainder, terminals).reliability()


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(400))
def test_every_exact_method_equals_the_diagram(seed):
    case = random_system(seed)
    p = case.fractions(extremes=seed % 2)
    assert set(applicable(case.system, p)) == {case.system.reliability(p)} == {case.reliability(p)}


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(150))
def test_graph_methods_on_denser_networks(seed):
    rng = random.Random(seed)
    graph = nx.gnm_random_graph(rng.randint(5, 10), rng.randint(8, 17), seed=seed, directed=seed % 5 == 0)
    terminals = rng.sample(list(graph), rng.choice([2, 2, 3, 4, len(graph)]))
    system = rb.from_graph(
        graph, terminals, failing="both", perfect=rng.sample(list(graph), rng.choice([0, 3, len(graph)]))
    )
    p = distinct_fractions(system, seed) if seed % 3 else Fraction(1, 2)
    for method in ["factoring"] if graph.is_directed() else METHODS[:3]:
        assert system.reliability(p, method=method) == system.reliability(p)
        assert system.unreliability(q=1e-15, method=method) == close(system.unreliability(q=1e-15))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(40))
def test_methods_take_symbols_and_arrays(seed):
    case = random_system(seed)
    symbols = dict(zip(case.system.components, sympy.symbols("x y x z x x y x y x y")))
    expected = case.system.reliability(symbols)
    assert all(sympy.expand(value - expected) == 0 for value in applicable(case.system, symbols))
    p = np.array([0.0, 0.3, 1.0])
    assert all(value == close(case.system.reliability(p)) for value in applicable(case.system, p))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(150))
def test_methods_from_minimal_sets(seed):
    case = random_network(seed) if seed % 2 else random_system(8 * seed + 4 + seed // 2 % 2)
    system, p = case.system, case.fractions(extremes=seed % 3 == 0)
    value = case.reliability(p)
    assert system.birnbaum(p, method="paths") == case.birnbaum(p)
    for options in [{"method": "esary-proschan"}, *({"method": "bonferroni", "order": k} for k in (1, 2, 3))]:
        for bounds in (system.bounds(p, **options), system.bounds(floats(p), **options)):
            assert bounds.lower <= value <= bounds.upper
            assert bounds.unreliability.lower <= 1 - value <= bounds.unreliability.upper
    products = system.disjoint_products()
    for up in case.states:
        holding = sum(up.issuperset(term.working) and up.isdisjoint(term.failed) for term in products)
        assert holding == (up in case.working)


def test_bonferroni_narrows_to_the_exact_value():
    bridge, p = rb.catalog.bridge(), Fraction(9, 10)
    first, second, full = (bridge.bounds(p, method="bonferroni", order=k) for k in (1, 2, 4))
    assert first.unreliability.upper == 2 * (1 - p) ** 2 + 2 * (1 - p) ** 3
    assert first.upper - first.lower > second.upper - second.lower > 0
    assert full.lower == full.upper == bridge.reliability(p)


def test_disjoint_products_read_as_a_formula():
    bridge = rb.catalog.bridge()
    products = bridge.disjoint_products()
    assert repr(products).startswith("R = p[") and "p_{5}" in products._repr_latex_()
    assert sympy.expand(products.expression()) == bridge.expression()


@pytest.mark.parametrize(
    ("rule", "edges", "terminals"),
    [
        ("loop", ["st", "ss"], "st"),
        ("dangling", ["sa", "at", "st", "ax"], "st"),
        ("series", ["sa", "at", "st"], "st"),
        ("parallel", ["st", "st"], "st"),
        ("triangle-to-star", ["sa", "sb", "ab", "at", "bt"], "st"),
        ("triangle-to-star", ["ab", "bc", "ca"], "abc"),
    ],
)
def test_each_scm_rule_fires_and_keeps_the_value(rule, edges, terminals):
    system = rb.from_graph(nx.MultiGraph(map(tuple, edges)), list(terminals))
    p = distinct_fractions(system)
    reduction = system.reduce(p)
    assert rule in [step.rule for step in reduction]
    assert reduction.complete and reduction.reliability == system.reliability(p)


def test_scm_solves_the_bridge_without_a_pivot():
    p = sympy.Symbol("p")
    assert rb.catalog.bridge().reduce(p).reliability == 2 * p**2 + 2 * p**3 - 5 * p**4 + 2 * p**5
    star = rb.catalog.bridge().reduce(0.1)[0]
    assert star.rule == "triangle-to-star" and max(star.values.values()) == pytest.approx(1.65, abs=0.005)


@pytest.mark.parametrize("failing", ["edges", "both"])
@pytest.mark.parametrize(
    ("kind", "first", "second", "ends"),
    [
        (1, "k", "", ""),
        (2, "k", "", "a"),
        (3, "k", "m", "a"),
        (4, "k", "m", ""),
        (5, "kl", "", ""),
        (6, "kl", "m", ""),
        (7, "kl", "mn", ""),
    ],
)
def test_each_polygon_type_fires_and_keeps_the_value(kind, first, second, ends, failing):
    graph = nx.complete_graph("wxyz")
    graph.add_edges_from(map(tuple, ["aw", "ax", "by", "bz"]))
    nx.add_path(graph, f"a{first}b")
    nx.add_path(graph, f"a{second}b")
    system = rb.from_graph(graph, list(f"z{first}{second}{ends}"), failing=failing)
    p = distinct_fractions(system, kind)
    reduction = system.reduce(p, method="polygon")
    assert [step.rule for step in reduction if "polygon" in step.rule] == [f"polygon type {kind}"]
    assert not reduction.complete and left_over(reduction) == system.reliability(p)


def test_polygon_steps_reproduce_rebaiaia_and_ait_kadi():
    reduction = rb.catalog.bridge_network(failing="both").reduce(0.9, method="polygon")
    step = next(step for step in reduction if step.rule == "polygon type 1")
    assert set(step.replaced) == {1, 2, 5}
    assert step.details == close({"gamma": 0.78732, "A": 0.08829, "B": 0.08829, "beta": 0})
    assert step.omega == close(0.9738008333333333)
    links, nodes = 0.990825688073394, 0.907493061979649
    assert step.values == close({("a", "s"): links, ("s", "b"): links, "a": nodes, "b": nodes})
    assert reduction.reliability == close(0.760078728)
    assert "polygon type 1" in repr(reduction) and "<table>" in reduction._repr_html_()


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(150))
def test_series_parallel_graphs_need_no_pivot_with_any_terminals(seed):
    rng = random.Random(seed)
    links = [(0, 1)]
    for v in range(2, 30):
        a, b = link = rng.choice(links)
        choice = rng.random()
        links += [(a, v)] if choice < 0.1 else [(a, v), (v, b)]
        if choice > 0.6:
            links.remove(link)
    system = rb.from_graph(
        nx.Graph(links),
        rng.sample(range(30), rng.choice([2, 3, 5, 12])),
        failing=rng.choice(["edges", "both"]),
    )
    p = distinct_fractions(system, seed)
    assert system.reduce(p, method="polygon").reliability == system.reliability(p)


def test_reduce_shows_typical_structures():
    inner = rb.from_paths([{1, 4}, {2, 3}, {1, 5, 3}, {2, 5, 4}])
    system = rb.series("a", rb.parallel("b", "c"), rb.k_of_n(2, "x", "y", "z"), rb.bridge(*"vwefg"), inner)
    reduction = system.reduce(Fraction(9, 10))
    assert [step.rule for step in reduction] == ["parallel", "2 of 3", "bridge", "module", "series"]
    assert reduction[0].replaced == ("b", "c") and reduction[0].values == {"B1": Fraction(99, 100)}
    assert reduction.reliability == system.reliability(Fraction(9, 10))


def test_reduce_leaves_a_large_module_as_a_system():
    chain = rb.from_paths([[i, i + 1] for i in range(30)])
    system = chain.substitute({0: rb.parallel("a", "b")}) & "c" & True
    reduction = system.reduce(Fraction(1, 3))
    assert not reduction.complete and "elements left" in repr(reduction) and "a" not in reduction.remainder.components
    assert reduction.remainder.reliability() == system.reliability(Fraction(1, 3))


def test_factoring_confirms_two_outputs_together():
    fed = rb.outputs(nx.grid_2d_graph(3, 3), [(0, 0)], [(2, 2), (0, 2)])
    both = fed[2, 2] & fed[0, 2]
    assert both.reliability(Fraction(2, 3), method="factoring") == both.reliability(Fraction(2, 3))


def test_simulation_interval_covers_about_95_percent():
    bridge = rb.catalog.bridge()
    value = bridge.reliability(0.7)
    estimates = [bridge.simulate(0.7, samples=2000, seed=seed) for seed in range(600)]
    assert 0.93 <= np.mean([e.lower <= value <= e.upper for e in estimates]) <= 0.98


def test_simulation_is_sound_when_no_failure_is_drawn():
    estimate = rb.catalog.bridge().simulate(q=1e-9, samples=1000, seed=1)
    assert (estimate.value, estimate.upper, estimate.failures) == (1, 1, 0)
    assert estimate.lower == close(0.025 ** (1 / 1000))


@pytest.fixture(scope="module", params=["threads", "processes", "dask"])
def executor(request):
    if request.param == "dask":
        distributed = pytest.importorskip("distributed")
        cluster = distributed.LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
        with cluster, distributed.Client(cluster) as client:
            yield client.get_executor()
    else:
        with (
            ThreadPoolExecutor(2)
            if request.param == "threads"
            else ProcessPoolExecutor(2, get_context("spawn")) as pool
        ):
            yield pool


@pytest.mark.slow
def test_executors_change_no_result(executor):
    from scipy import stats

    grid, graph = rb.catalog.grid(4), nx.wheel_graph(5)
    assert grid.simulate(0.8, samples=300_000, seed=5, executor=executor) == grid.simulate(0.8, samples=300_000, seed=5)
    assert rb.all_pairs(graph, 0.9, executor=executor) == rb.all_pairs(graph, 0.9)
    spreads = [grid.uncertainty(stats.beta(30, 1.5), samples=20_000, seed=3, executor=e) for e in (executor, None)]
    assert np.array_equal(spreads[0].samples, spreads[1].samples)


@pytest.mark.parametrize("p", [0.995, 1e-6, Fraction(1, 3), sympy.Symbol("p"), 1, 0])
def test_cross_check_agrees(p):
    check = rb.catalog.bridge().cross_check(p)
    assert check.agree and check.confirming == METHODS


@pytest.mark.parametrize("values", [{"q": 1e-9}, {"p": 1e-9}])
def test_cross_check_reports_a_wrong_method_on_the_smaller_side(values, monkeypatch):
    right = exact_methods.probability

    def wrong(description, assignment, method, seconds):
        pair = right(description, assignment, method, seconds)
        return tuple(x * 1.000001 if x < 0.5 and method == "sdp" else x for x in pair)

    monkeypatch.setattr(exact_methods, "probability", wrong)
    check = rb.catalog.bridge().cross_check(**values)
    assert not check.agree and check.disagreeing == ["sdp"] and "DISAGREE" in repr(check)


def test_cross_check_says_why_it_skipped_and_needs_an_exact_method():
    check = rb.catalog.complete(11).cross_check(0.5, seconds=0.2)
    assert not check.agree and not check.disagreeing and "Not confirmed" in repr(check)
    assert "2^55" in check["enumeration"].skipped and check["simulation"].agrees


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_too_large_for_a_method_is_refused(method):
    with pytest.raises(rb.TooLargeError, match=method):
        rb.catalog.grid(14).reliability(0.9, method=method, seconds=2)


def test_a_method_that_does_not_apply_says_so():
    with pytest.raises(rb.ModelError, match="undirected"):
        rb.from_graph(nx.DiGraph([(0, 1)])).reliability(0.5, method="polygon")
    with pytest.raises(rb.ModelError, match="networks"):
        rb.catalog.aircraft().reliability(0.5, method="scm")
    with pytest.raises(rb.ModelError, match="coherent"):
        (~rb.component("a")).reliability(0.5, method="sdp")
    with pytest.raises(rb.ModelError, match="'magic'"):
        rb.catalog.bridge().reliability(0.5, method="magic")


@pytest.mark.parametrize("seed", range(40))
def test_dd_confirms_with_and_without_cudd(seed, dd_backend):
    case = random_system(seed)
    p = case.fractions(extremes=seed % 2)
    assert case.system.reliability(p, method="dd") == case.reliability(p)


@pytest.mark.slow
def test_dd_refuses_a_large_function():
    with pytest.raises(rb.TooLargeError, match="too large for dd"):
        rb.catalog.grid(12).reliability(0.9, method="dd", seconds=1)


@pytest.mark.slow
def test_the_cross_check_of_a_large_network_sees_rare_failures():
    check = rb.catalog.grid(9).cross_check(q=1e-7, seconds=0.4)
    assert not check.disagreeing and check["simulation"].interval.upper > 1e-5
    assert check["other engine"].interval == close((2e-14, 2e-14), 1e-6)
    lower, upper = check["rare events"].interval
    assert lower == close(2e-14, 1e-6) and upper < 1e-11
