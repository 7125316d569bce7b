"""What one call takes, its siblings take; and an argument is checked even where it is not used."""

import inspect
import math
import pickle
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from oracle import close
from scipy import stats

import reliabdd as rb

BRIDGE, LAW = rb.catalog.bridge_network(), rb.exponential(0.1)
CALLS = {
    f"{owner.__name__}.{name}": list(inspect.signature(item).parameters.values())
    for owner in (rb, rb.plot, rb.System, rb.EventTrees, rb.Family)
    for name in dir(owner)
    if not name.startswith("_") and inspect.isfunction(item := getattr(owner, name))
}


@pytest.mark.parametrize("name", CALLS)
def test_t_may_follow_p_and_q_stands_beside_it(name):
    kinds = {parameter.name: parameter.kind for parameter in CALLS[name]}
    if "p" in kinds and name != "reliabdd.plot.reliability":  # there p is the axis
        assert "q" in kinds and kinds.get("t", kinds["p"]) == kinds["p"]


def test_a_positional_time():
    assert BRIDGE.reliability(LAW, 2) == BRIDGE.reliability(LAW, t=2) == close(BRIDGE.reliability(math.exp(-0.2)))


def test_the_diagram_has_both_its_names():
    assert BRIDGE.reliability(0.9, method="diagram") == close(0.97848)
    assert BRIDGE.bounds(0.9, method="bdd").lower == close(0.97848)
    assert BRIDGE.birnbaum(0.9, method="diagram") == BRIDGE.birnbaum(0.9)
    assert BRIDGE.cross_check(0.9, seconds=math.inf)["diagram"].method == "bdd"


def test_a_system_serves_for_its_graph():
    graph = nx.Graph([(0, 1, {"q": 0.1}), (1, 2, {"q": 0.2}), (2, 0, {"q": 0.2}), (2, 3, {"q": 0.5})])
    system = rb.from_graph(graph, [0, 3], perfect=[(2, 3)])
    assert rb.all_pairs(system) == rb.all_pairs(graph, perfect=[(2, 3)])
    assert rb.outputs(system, [0], [2])[2].unreliability() == close(0.2 * 0.28)
    assert rb.from_graph(system, [0, 3], perfect=[(0, 1)]).unreliability() == close(0.2 * 0.2)
    shared = system.with_common_cause([(1, 2), (0, 2)], beta=0.5)
    assert rb.all_pairs(shared)[0, 3] == close(shared.reliability())
    assert rb.from_graph(shared, [0, 3], failing="edges").reliability() == close(shared.reliability())
    with pytest.raises(rb.ModelError, match="no network"):
        rb.all_pairs(rb.series("a", "b"), 0.9)


def test_further_arguments_of_siblings():
    assert rb.exponential(mttf=Fraction(4)) == rb.exponential(Fraction(1, 4))
    assert rb.series("a", "b").allocate({"a": [{"p": 0.5, "cost": 1}]}, {"cost": 2}, q={"b": 0.5}).reliability == 0.375
    assert len(rb.catalog.random_graph(5, 7, np.random.default_rng(1)).components) == 7
    with ProcessPoolExecutor(1) as pool:
        fed = BRIDGE.supply(Fraction(1, 2), demand={"t": 2}, executor=pool)
    assert (fed.unsupplied, fed.importance[5]) == (1, Fraction(1, 4))
    with pytest.raises(rb.TooLargeError):
        rb.mission([(rb.catalog.grid(8), 1)], memory="1kB").reliability(LAW)


@pytest.mark.parametrize(
    "call",
    [
        lambda system: system.bounds(0.9, method="esary-proschan", seconds=0.01),
        lambda system: system.birnbaum(0.9, method="paths", seconds=0.01),
        lambda system: system.disjoint_products(seconds=0.01),
    ],
)
def test_every_slow_method_heeds_seconds(call):
    with pytest.raises(rb.TooLargeError, match="0.01 s"):
        call(rb.catalog.grid(6))


@pytest.mark.parametrize(
    ("call", "argument"),
    [
        *(
            (name, "seconds")
            for name in ("reliability", "unreliability", "birnbaum", "bounds", "reduce", "cross_check")
        ),
        *((name, "method") for name in ("reliability", "birnbaum", "bounds", "reduce")),
        *(("bounds", name) for name in ("order", "tolerance")),
        ("supply", "executor"),
    ],
)
def test_junk_is_refused_on_every_branch(call, argument):
    with pytest.raises(rb.ModelError, match=argument):
        getattr(BRIDGE, call)(0.9, **{argument: "junk"})


@pytest.mark.parametrize("options", [{"order": 0}, {"method": "bonferroni", "tolerance": 0.1}])
def test_a_number_that_is_not_used_only_gets_a_warning(options):
    with pytest.warns(rb.ModelWarning, match="use"):
        assert BRIDGE.bounds(0.9, **options).lower <= 0.97848


@pytest.mark.skipif(not hasattr(stats, "Mixture"), reason="needs SciPy 1.15")
def test_a_mixture_pickles_by_public_names():
    mixed = stats.Mixture([stats.Uniform(a=0, b=1), stats.Uniform(a=2, b=4)], weights=[0.5, 0.5])
    data = pickle.dumps(rb.component("a", mixed))
    assert b"reliabdd." not in data and pickle.loads(data).reliability(t=3) == close(0.25)


def test_every_constructor_takes_an_order_and_a_budget():
    for name in rb.__all__:
        make = getattr(rb, name)
        if inspect.isfunction(make) and inspect.signature(make).return_annotation in (rb.System, rb.Mission):
            taken = inspect.signature(make).parameters
            assert "options" in taken or {"order", "memory"} <= taken.keys(), name


def test_the_order_and_the_budget_reach_missions_and_voted_groups():
    phases = [(rb.parallel("a", "b"), 1), (rb.series("a", "b"), 1)]
    assert rb.mission(phases, order=["b", "a"]).reliability(rb.exponential(0.1)) == pytest.approx(math.exp(-0.4))
    assert rb.component("a", order=["a"], memory="1MB").order == ["a"]
    with pytest.raises(rb.TooLargeError):
        rb.voted(100, 200, "A", du=1e-6, interval=8760, beta=0.1, memory="1kB").unavailability(t=10)
