"""What a system holds: its graph, values and labels; risks; and why it may be certain."""

import itertools
import math
import pickle
import random
import re
import warnings
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from oracle import close, random_network, random_system

import reliabdd as rb


def test_the_graph_is_a_copy_with_its_attributes(tmp_path):
    given = nx.MultiGraph(name="town", demands={1: {2: 3.5}})
    given.add_node("t", pos=(1, 2), demand=np.float64(4), label="Tower", handle=lambda: None, q=0.25)
    given.add_edge("t", "s", "north", p=0.9, km=12, route=[(0, 1), {"$": math.inf}])
    given.add_edge("t", "s", component="duct", label="Old duct")
    system = rb.from_graph(given, ["t", "s"])
    given.edges["t", "s", "north"]["route"].clear()
    system.graph.edges["t", "s", "north"]["route"].clear()
    system.save(tmp_path / "town.json")
    for same in (system, rb.load(tmp_path / "town.json"), pickle.loads(pickle.dumps(system))):
        assert same.graph.graph == {"name": "town", "demands": {1: {2: 3.5}}}
        assert same.graph.nodes["t"] == {"pos": (1, 2), "demand": 4, "label": "Tower", "q": 0.25}
        assert same.graph.edges["s", "t", "north"] == {"p": 0.9, "km": 12, "route": [(0, 1), {"$": math.inf}]}
        assert (same.terminals, same.sources) == (("t", "s"), ())
        assert dict(same.values) == {("t", "s", "north"): (0.9, 0.1), "t": (0.75, 0.25)}
        assert same.values["s", "t", "north"] == (0.9, 0.1) and "duct" not in same.values
        assert dict(same.labels) == dict((same & "more").labels) == {"t": "Tower", "duct": "Old duct"}
    assert system.with_values(0.5).graph.edges["s", "t", "north"]["p"] == 0.5
    assert "Old duct" in system._repr_html_() and "Old duct" in repr(system.importance(0.9))


def test_what_is_held_cannot_be_changed_and_only_a_network_has_a_graph():
    pair = rb.parallel("a", "b").with_values(0.9)
    for mapping in (pair.values, pair.labels):
        with pytest.raises(TypeError):
            mapping["a"] = 1
    for name in ("graph", "terminals", "sources"):
        with pytest.raises(rb.ModelError, match="network"):
            getattr(pair, name)
    assert pair.time_unit is None


@pytest.mark.filterwarnings("ignore::reliabdd.ModelWarning")
@pytest.mark.parametrize("seed", range(150))
def test_the_graph_gives_the_system_again(seed):
    case = random_network(seed)
    system = case.system.with_values(case.fractions())
    graph = system.graph
    perfect = [edge for edge in graph.edges if graph.edges[edge].get("perfect")]
    again = rb.from_graph(graph, system.terminals, sources=system.sources, perfect=perfect)
    assert set(again.components) == set(system.components) and again.birnbaum() == system.birnbaum()


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::reliabdd.ModelWarning")
@pytest.mark.parametrize("seed", range(60))
def test_risks_equal_enumeration(seed, tmp_path):
    rng = random.Random(seed)
    graph = nx.gnm_random_graph(4, 5, seed=seed, directed=seed % 4 == 0)
    for data in [*(data for *_, data in graph.edges(data=True)), *rng.sample(list(graph.nodes.values()), 2)]:
        data["risks"] = rng.sample("xyz", rng.choice([0, 1, 1, 2]))
        if not data["risks"] or rng.random() < 0.6:
            data["q"] = Fraction(rng.randint(1, 9), 10)
    own = {name: data["q"] for name, data in [*graph.edges.items(), *graph.nodes.items()] if "q" in data}
    q = own | {
        risk: Fraction(1, 7)
        for data in [*graph.edges.values(), *graph.nodes.values()]
        for risk in data.get("risks", ())
    }
    expected = 0
    for states in itertools.product([False, True], repeat=len(q)):
        failed = set(itertools.compress(q, states))
        left = nx.restricted_view(
            graph,
            *([x for x in view if failed & {x, *view[x].get("risks", ())}] for view in (graph.nodes, graph.edges)),
        )
        if 0 in left and 3 in left and nx.has_path(left, 0, 3):
            expected += math.prod(q[name] if name in failed else 1 - q[name] for name in q)
    system = rb.from_graph(graph, [0, 3]).with_values(q={name: q[name] for name in q if name not in own})
    system.save(tmp_path / "a.json")
    assert set(system.components) == set(q)
    assert system.reliability() == system.reliability(method="factoring") == expected
    assert rb.load(tmp_path / "a.json").reliability() == expected
    assert rb.from_graph(system.graph, [0, 3]).reliability(q=q) == expected


def test_risks_in_the_corners():
    def line(risks, **options):
        return rb.from_graph(nx.Graph([("s", "t", {"q": 0.1, "risks": risks})]), **options)

    assert line(["x", "y"], perfect=["x"]).components == (("s", "t"), "y")
    assert line(math.nan).components == line([]).components == (("s", "t"),)
    with pytest.warns(rb.ModelWarning, match="list of names"):
        assert line("duct").components == (("s", "t"),)
    assert rb.plot.network(line(["x"]), 0.9) is not None


def test_a_name_that_stays_keeps_its_value():
    both = rb.series("a", "b").with_values(0.9)
    assert both.substitute({"b": rb.series("b", rb.component("cause", 0.99))}).reliability() == close(0.8019)
    assert both.substitute({"b": rb.component("b", 0.5)}).reliability() == close(0.45)
    assert both.substitute({"a": "b", "b": "a"}).reliability() == close(0.81)
    line = rb.from_graph(nx.Graph([(1, 2, {"p": 0.9})])).substitute({(1, 2): rb.series((2, 1), True)})
    assert line.reliability() == 0.9 and (1, 2) in line.birnbaum()


def test_terminals_that_are_not_connected():
    graph = nx.Graph([("s", "a"), ("b", "t")])
    with pytest.warns(rb.ModelWarning, match="'t' cannot be reached"):
        system = rb.from_graph(graph, ["s", "t"])
    assert system.reliability(0.9) == 0
    for shown in (system, system & "pump"):
        assert "R is 0: &#x27;t&#x27; cannot be reached" in shown._repr_html_()
    with warnings.catch_warnings(action="error"):
        assert rb.all_pairs(graph, 0.9)["s", "t"] == 0


@pytest.mark.parametrize(
    ("system", "reason"),
    [
        (rb.from_graph(nx.path_graph(3), [1]), "R is 1: there is only one terminal"),
        (rb.from_graph(nx.path_graph(3), [0, 2], sources=[0, 2]), "R is 1: every terminal is itself a source"),
        (rb.from_graph(nx.path_graph(3), [0, 1], perfect=[(0, 1)]), "R is 1: the terminals are reached over"),
        (rb.from_fault_tree({"top": ("or", ["a", True])}), "R is 0.*house event"),
        (rb.component("a") & ~rb.component("a"), "R is 0.*never works"),
    ],
)
def test_the_display_says_why_a_system_is_certain(system, reason):
    assert re.search(reason, system._repr_html_())


@pytest.mark.filterwarnings("ignore::reliabdd.ModelWarning")
@pytest.mark.parametrize("seed", range(200))
def test_a_reason_is_shown_just_for_constant_systems(seed):
    system = random_system(seed).system
    value = system.reliability(Fraction(1, 2))
    assert re.findall(r"R is (\d):", system._repr_html_()) == ([str(value)] if value in (0, 1) else [])
