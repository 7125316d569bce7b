"""Components with several states, flows and missions, against sums over all states."""

import json
import math
import pickle
import random
from fractions import Fraction as F
from itertools import accumulate, product

import networkx as nx
import pytest
import sympy
from oracle import SHARED, by_key, close, needs_shared, random_blocks

import reliabdd as rb


def distribution(rng, states):
    weights = [rng.choice([0, 1, 2, 3, 5]) for _ in range(states - 1)] + [rng.choice([0, 4, 7, 9])]
    weights[0] += not any(weights)
    return [F(weight, sum(weights)) for weight in weights]


def chance(chances, test):
    """Of the states that pass the test. `chances` maps each name to its distribution."""
    states = (dict(zip(chances, own)) for own in product(*(range(len(x)) for x in chances.values())))
    return sum(math.prod(chances[name][k] for name, k in state.items()) for state in states if test(state))


def random_levels(seed):
    rng = random.Random(seed)
    chances = {name: distribution(rng, rng.randint(2, 4)) for name in "wxyz"}
    levels = {x: (name := rng.choice("wxyz"), rng.randrange(1, len(chances[name]))) for x in "abcdefgh"}
    case = random_blocks(seed, negations=seed % 3 == 0)
    parts = {
        x: rb.multistate(name, chances[name]) >= k for x, (name, k) in levels.items() if x in case.system.components
    }
    chances = {name: own for name, own in chances.items() if any(levels[x][0] == name for x in parts)}

    def works(state):
        return case.works({x for x in parts if state[levels[x][0]] >= levels[x][1]})

    return case.system.substitute(parts), chances, works


@pytest.mark.parametrize("seed", range(40))
def test_levels_and_their_importance(seed):
    system, chances, works = random_levels(seed)
    whole = chance(chances, works)
    assert system.reliability(F(1, 3)) == system.reliability(method="factoring") == whole
    table, floats = system.importance(), system.importance({x: list(map(float, own)) for x, own in chances.items()})
    for name, k in system.components:
        sides = []
        for inside, nearest in ((lambda j, k=k: j >= k, k), (lambda j, k=k: j < k, k - 1)):
            own = [x * inside(j) for j, x in enumerate(chances[name])]
            own = [x / sum(own) if any(own) else F(j == nearest) for j, x in enumerate(own)]
            sides.append(chance(chances | {name: own}, works))
        assert table["birnbaum"][name, k] == sides[0] - sides[1]
        assert table["improvement"][name, k] == sides[0] - whole
        assert system.values[name, k] == (sum(chances[name][k:]), sum(chances[name][:k]))
        if whole < 1:
            assert floats["raw"][name, k] == close(float((1 - sides[1]) / (1 - whole)))


@pytest.mark.parametrize("seed", [seed for seed in range(45) if seed % 3])
def test_minimal_sets_are_the_least_and_greatest_state_vectors(seed):
    system, chances, works = random_levels(seed)
    paths, cuts = {}, {}
    for own in product(*(range(len(x)) for x in chances.values())):
        state = dict(zip(chances, own))
        above, below = (
            [(x, k) for x, k in state.items() if k],
            [(x, k + 1) for x, k in state.items() if k + 1 < len(chances[x])],
        )
        if works(state) and not any(works(state | {x: k - 1}) for x, k in above):
            paths[frozenset(above)] = math.prod(sum(chances[x][k:]) for x, k in above)
        if not works(state) and all(works(state | {x: k}) for x, k in below):
            cuts[frozenset(below)] = math.prod(sum(chances[x][:k]) for x, k in below)
    for family, expected in ((system.minimal_paths(), paths), (system.minimal_cuts(), cuts)):
        assert set(family) == set(expected) and all(own in family for own in expected)
        assert list(map(len, family)) == sorted(map(len, expected))
        assert sum(size * count for size, count in family.count_by_size().items()) == sum(map(len, expected))
        assert {own: own.probability for own in family.most_likely(99)} == expected


def test_levels_in_symbols_and_what_they_refuse():
    x, y = sympy.symbols("x y")
    pump = rb.multistate("pump", [1 - x - y, x, y])
    system = (pump >= 2) | ((pump >= 1) & rb.component("spare", F(1, 2)))
    assert system.reliability() == x / 2 + y
    for analysis in ("polynomial", "signature", "prime_implicants", "reduce", "to_dd"):
        with pytest.raises(rb.ModelError, match=f"{analysis} has no clear meaning.*'pump'"):
            getattr(system, analysis)()
    for call, message in [
        (lambda: rb.multistate("a", [0.5, 0.4]), "'a' add up to 0.9"),
        (lambda: rb.series(pump, "b"), "several states"),
        (lambda: system.reliability({("pump", 2): 0.5}), "takes no value"),
        (lambda: (pump >= 1) & (rb.multistate("pump", [1 - x - y, x + y]) >= 1), "one list of states"),
    ]:
        with pytest.raises(rb.ModelError, match=message):
            call()


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::reliabdd.ModelWarning")
@pytest.mark.parametrize("seed", range(60))
def test_flows(seed, tmp_path):
    rng = random.Random(seed)
    graph, capacities, chances = [nx.MultiGraph, nx.MultiDiGraph][seed % 2](), [], {"duct": [F(1, 5), F(4, 5)]}
    graph.add_nodes_from(range(count := rng.randint(2, 5)))
    for link in range(rng.randint(4, 7)):
        ends, sizes = sorted(rng.sample(range(count), 2))[:: rng.choice([1, 1, -1])], sorted(rng.sample(range(5), 3))
        if rng.random() < 0.3:
            chances[link] = distribution(rng, 3)
            data = {"capacity": {size / 10: x for size, x in zip(sizes, chances[link])}}
        else:
            sizes, chances[link] = [0, sizes[1]], distribution(rng, 2)
            data = {"capacity": sizes[1] / 10, "p": chances[link][1], "risks": ["duct"] * (rng.random() < 0.3)}
        graph.add_edge(*ends, **data)
        capacities.append((*ends, sizes, bool(data.get("risks"))))
    chances["node"], demand = [F(1, 7), F(6, 7)] if seed % 3 == 0 else [0, 1], rng.randint(1, 4)
    graph.nodes[1].update({"p": chances["node"][1]} if seed % 3 == 0 else {})

    def works(state):
        """No cut carries less than the demand."""
        live = [
            (u, v, sizes[state[i]]) for i, (u, v, sizes, risky) in enumerate(capacities) if state["duct"] or not risky
        ]
        live = [link for link in live if state["node"] or 1 not in link[:2]]
        cuts = ((1, *inner, 0) for inner in product((0, 1), repeat=count - 2))
        return all(sum(c for u, v, c in live if s[u] > s[v] or (s[u] < s[v] and not seed % 2)) >= demand for s in cuts)

    system = rb.from_flow(graph, 0, count - 1, demand / 10)
    system = system.with_values({"duct": F(4, 5)}) if "duct" in system.components else system
    system.save(tmp_path / "flow.json")
    expected = chance(chances, works)
    for method in ("bdd", "factoring", "sdp", "enumeration"):
        assert rb.load(tmp_path / "flow.json").reliability(method=method) == expected


def test_capacities_from_a_table(tmp_path):
    (tmp_path / "a.csv").write_text("From,To,Capacity (Gb/s),p\ns,t,10,0.9\ns,t,0: 0.1; 5: 0.2; 10: 0.7,\n")
    assert rb.load(tmp_path / "a.csv", terminals=["s", "t"], flow=15).reliability() == close(0.81)
    assert rb.from_flow(rb.load(tmp_path / "a.csv").graph, "s", "t", 20).reliability() == close(0.63)
    with pytest.warns(rb.ModelWarning, match="cannot carry 21"):
        assert rb.load(tmp_path / "a.csv", flow=21).reliability() == 0


def test_a_flow_that_is_too_wide_is_refused():
    graph = nx.grid_2d_graph(20, 20)
    nx.set_edge_attributes(graph, 1, "capacity")
    with pytest.raises(rb.TooLargeError, match="simulate"):
        rb.from_flow(graph, (0, 0), (19, 19), 2).reliability(0.9)


@pytest.mark.parametrize("seed", range(30))
def test_missions(seed, tmp_path):
    rng = random.Random(seed)
    cases = [random_blocks(3 * seed + i) for i in range(rng.randint(1, 3))]
    rename = {x: rng.choice("uvwx") for x in "abcdefgh"}
    systems = [case.system.substitute({x: rename[x] for x in case.system.components}) for case in cases]
    names = sorted({name for system in systems for name in system.components})
    laws = {name: rb.weibull(rng.choice([1, 0.7, 2]), rng.uniform(5, 30)) for name in names}
    own = [{name: rb.exponential(rng.random() / 9) for name in names if rng.random() < 0.3} for _ in cases]
    times = [0, *accumulate(rng.choice([0, 1, 2.5, 4]) for _ in cases)]
    chances = {}
    for name in names:
        alive = [1.0]
        for phase, start, end in zip(own, times, times[1:]):
            law = phase.get(name, laws[name])
            alive.append(alive[-1] * law.probabilities(end)[0] / law.probabilities(start)[0])
        chances[name] = [a - b for a, b in zip(alive, [*alive[1:], 0])]

    def first_failure(state):
        ends = (case.works({x for x in rename if state.get(rename[x], 0) > i}) for i, case in enumerate(cases))
        return next((i for i, works in enumerate(ends) if not works), None)

    expected = [chance(chances, lambda state, i=i: first_failure(state) == i) for i in range(len(cases))]
    made = rb.mission(list(zip(systems, (b - a for a, b in zip(times, times[1:])), own))).with_values(laws)
    made.save(tmp_path / "mission.json")
    for mission in (rb.load(tmp_path / "mission.json"), pickle.loads(pickle.dumps(made))):
        assert mission.by_phase() == close(expected, 1e-10) and mission.unreliability() == close(sum(expected), 1e-10)
    table = pickle.loads(pickle.dumps(made.importance()))
    for name in names:
        perfect = chances | {name: [0] * len(cases) + [1]}
        risk = chance(perfect, lambda state: first_failure(state) is not None)
        assert table["improvement"][name] == pytest.approx(sum(expected) - risk, rel=1e-9, abs=1e-14)


def test_a_mission_in_symbols_and_fractions_and_what_it_refuses():
    rate, both, either = sympy.Symbol("lambda", positive=True), rb.series("a", "b"), rb.parallel("a", "b")
    flight = rb.mission([(both, 1), (either, 2)])
    survives = sympy.exp(-2 * rate)
    assert sympy.simplify(flight.reliability(rb.exponential(rate)) - survives * (2 * survives - survives**2)) == 0
    assert rb.mission([(both, 1, F(1, 2)), (either, 1, F(1, 3))]).by_phase() == [F(3, 4), F(1, 9)]
    assert flight.cross_check(rb.exponential(0.1), seconds=0.3).agree
    for call, message in [
        (flight.polynomial, "polynomial has no clear meaning for a mission"),
        (lambda: flight.reliability(rb.exponential(1), t=3), "takes no t"),
        (lambda: flight & "c", "cannot be a part"),
        (lambda: rb.mission([(both, 1), (~both, 1)]), "phase 2.*coherent"),
        (lambda: rb.mission([(both, -1)]), "phase 1: the duration"),
    ]:
        with pytest.raises(rb.ModelError, match=message):
            call()


def built(case):
    """The systems of a reference case."""
    if case["kind"] == "flow":
        graph = (nx.MultiDiGraph if case["directed"] else nx.MultiGraph)()
        for u, v, data in case["links"]:
            graph.add_edge(u, v, **data | ({"capacity": dict(data["capacity"])} if "p" not in data else {}))
        return [rb.from_flow(graph, *case["ends"], demand) for demand in case["demands"]]
    if case["kind"] == "multistate":
        parts = {name: rb.multistate(name, own) for name, own in case["components"].items()}
        gates = {"and": rb.series, "or": rb.parallel, "atleast": rb.k_of_n, "not": lambda x: ~x}

        def system(term):
            if isinstance(term, int):
                return term
            return parts[term[1]] >= term[2] if term[0] == ">=" else gates[term[0]](*map(system, term[1:]))

        return [system(case["works"])]

    def laws(given):
        return {name: (rb.exponential if "rate" in own else rb.weibull)(**own) for name, own in given.items()}

    def structure(given):
        if "paths" in given:
            return rb.from_paths(given["paths"])
        return rb.from_graph(nx.Graph([(u, v, {"component": x}) for u, v, x in given["links"]]), given["terminals"])

    phases = [(structure(x["system"]), x["duration"], laws(x.get("lifetimes", {}))) for x in case["phases"]]
    return [rb.mission(phases).with_values(laws(case["lifetimes"]))]


CASES = json.loads((SHARED / "reference/states.json").read_text())["cases"] if SHARED.is_dir() else []


@pytest.mark.slow
@needs_shared
@pytest.mark.filterwarnings("ignore::reliabdd.ModelWarning")
@pytest.mark.parametrize("case", CASES, ids=by_key("name"))
def test_reference_case(case):
    systems = built(case)
    for key in ("reliability", "unreliability"):
        expected = case[key] if isinstance(case[key], list) else [case[key]]
        assert [getattr(system, key)() for system in systems] == close(expected, 1e-10)
    if "by_phase" in case:
        assert systems[0].by_phase() == close(case["by_phase"], 1e-10)
