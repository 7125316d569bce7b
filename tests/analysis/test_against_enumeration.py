"""Every analysis of the diagram against enumeration in exact fractions, on seeded random systems."""

import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy
from oracle import close, floats, random_network, random_sets, random_system

import reliabdd as rb

HEURISTICS = ["auto", "beam", "bfs", "dfs", "appearance", "frequency", "force", "sifting"]


def shuffled(case):
    return case.rng.sample(case.system.components, len(case.system.components))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(400))
def test_value_and_derivatives_under_every_order(seed):
    case = random_system(seed)
    p = case.fractions(extremes=seed % 3 == 0)
    value, slopes = case.reliability(p), case.birnbaum(p)
    for order in [*HEURISTICS, shuffled(case)]:
        system = case.make(order=order)
        assert system.reliability(p) == value
        assert system.birnbaum(p) == slopes
        assert system.reliability(floats(p)) == close(float(value))
        assert system.unreliability(floats(p)) == close(float(1 - value))
        assert system.birnbaum(floats(p)) == pytest.approx(
            floats(slopes), rel=1e-11, abs=0 if case.is_coherent() else 1e-15
        )
        assert set(system.order) == set(system.components)
    assert system.order == order


@pytest.mark.parametrize("seed", range(60))
def test_larger_networks(seed):
    case = random_network(1000 + seed, most=13)
    assert case.system.path_counts() == case.path_counts()
    assert case.make(order=shuffled(case)).path_counts() == case.path_counts()


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(200))
def test_structure_function_and_polynomials(seed):
    case = random_system(seed)
    system, names = case.system, set(case.system.components)
    for up in case.rng.choices(case.states, k=20):
        assert system.works(names - up) == (up in case.working)
    assert system.path_counts() == case.path_counts()
    x = Fraction(3, 7)
    value = case.reliability(dict.fromkeys(names, x))
    assert system.polynomial().subs("p", x) == system.polynomial("bernstein").subs("p", x) == value
    assert system.polynomial("failure").subs("q", 1 - x) == 1 - value
    p = case.fractions()
    assert system.expression().subs({system.symbols[name]: p[name] for name in p}) == case.reliability(p)
    assert pickle.loads(pickle.dumps(system)).path_counts() == case.path_counts()


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(80))
def test_arrays_and_symbols(seed):
    case = random_system(seed)
    system, columns = case.system, [case.fractions(extremes=True) for _ in range(3)]
    if not system.components:
        assert system.reliability(np.array([0.1, 0.2])).tolist() == [float(case.works(set()))] * 2
        return
    arrays = {name: np.array([float(p[name]) for p in columns]) for name in system.components}
    assert system.unreliability(arrays) == close([float(1 - case.reliability(p)) for p in columns])
    first, x = system.components[0], sympy.Symbol("x")
    assert system.birnbaum(arrays)[first] == pytest.approx([float(case.birnbaum(p)[first]) for p in columns])
    p = columns[0]
    assert system.reliability(p | {first: x}).subs(x, p[first]) == case.reliability(p)
    assert {name: s.subs(x, p[first]) for name, s in system.birnbaum(p | {first: x}).items()} == case.birnbaum(p)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(120))
def test_tiny_probabilities_keep_their_precision(seed):
    case = random_system(seed)
    q = {name: case.rng.choice([1e-3, 1e-12, 1e-30]) for name in case.system.components}
    exact = {name: 1 - Fraction(value) for name, value in q.items()}
    assert case.system.unreliability(q=q) == close(float(1 - case.reliability(exact)))
    if case.is_coherent():
        assert case.system.birnbaum(q=q) == close(floats(case.birnbaum(exact)), rel=1e-11)
        assert case.system.birnbaum(q) == close(floats(case.birnbaum({x: 1 - p for x, p in exact.items()})), rel=1e-11)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(300))
def test_minimal_sets(seed):
    case = random_system(seed)
    system = case.system if seed % 3 else case.make(order=shuffled(case))
    if not case.is_coherent():
        with pytest.raises(rb.ModelError, match="non-coherent"):
            system.minimal_cuts()
        return
    p = case.fractions(extremes=seed % 2)
    q = {name: 1 - value for name, value in p.items()}
    families = (
        (system.minimal_paths(), case.minimal_paths(), p),
        (system.minimal_cuts(), case.minimal_cuts(), q),
    )
    for family, expected, chance in families:
        listed = list(family)
        assert set(listed) == expected and family.count() == len(listed) == len(expected)
        assert list(map(len, listed)) == sorted(map(len, expected))
        assert family.count_by_size() == {k: sum(len(s) == k for s in expected) for k in map(len, expected)}
        assert {s for s in case.states if s in family} == expected
        best = sorted((math.prod(chance[name] for name in s) for s in expected), reverse=True)[:3]
        assert [s.probability for s in family.most_likely(3, p)] == best
        assert set(family.most_likely(len(expected) + 1, p)) == expected


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(160))
def test_importance_measures_equal_their_definitions(seed):
    case = random_system(seed)
    system, p = case.system, case.fractions()
    if seed % 2:
        p = {name: 1 - Fraction(float(value) * 1e-12) for name, value in p.items()}
    risk = 1 - case.reliability(p)
    if risk == 0:
        assert all(math.isnan(x) for x in system.importance(p)["criticality"].values())
        return
    perfect = {name: 1 - case.reliability(p | {name: 1}) for name in p}
    failed = {name: 1 - case.reliability(p | {name: 0}) for name in p}
    expected = {
        "birnbaum": {name: failed[name] - perfect[name] for name in p},
        "structural": case.birnbaum(dict.fromkeys(p, Fraction(1, 2))),
        "criticality": {name: (risk - perfect[name]) / risk for name in p},
        "improvement": {name: risk - perfect[name] for name in p},
        "raw": {name: failed[name] / risk for name in p},
        "rrw": {name: risk / perfect[name] if perfect[name] else math.inf for name in p},
    }
    if case.is_coherent():
        cuts = case.minimal_cuts()
        hit = {name: [up for up in case.states if any(name in c and not c & up for c in cuts)] for name in p}
        expected["fussell_vesely"] = {name: case.chance(hit[name], p) / risk for name in p}
    exact, rounded = system.importance(p), system.importance(q={name: float(1 - x) for name, x in p.items()})
    for measure, values in expected.items():
        assert exact[measure] == values
        slack = 0 if case.is_coherent() or measure in ("raw", "rrw") else 1e-14
        assert rounded[measure] == pytest.approx(floats(values), rel=1e-10, abs=slack)
    sizes = [abs(x) for x in exact["birnbaum"].values()]
    assert sizes == sorted(sizes, reverse=True)
    if any(sizes):
        assert list(exact["cumulative_share"].values()) == [sum(sizes[: k + 1]) / sum(sizes) for k in range(len(p))]
    tripled = {name: case.reliability(p | {name: 1 - (1 - p[name]) ** 3}) for name in p}
    assert system.redundancy(3, p) == tripled


@pytest.mark.parametrize("seed", range(150))
def test_dominant_links_agree_with_the_listed_paths(seed):
    case = random_system(seed)
    shape = {name: case.rng.choice([0.5, 1, 2]) for name in case.system.components}
    scale = {name: case.rng.choice([1, 1, 4]) for name in shape}
    lifetimes = {name: rb.weibull(shape[name], scale[name]) for name in shape}
    paths = case.minimal_paths()
    if not case.is_coherent() or not paths or frozenset() in paths:
        with pytest.raises(rb.ModelError, match="coherent|never"):
            case.system.dominant(lifetimes)
        return
    alpha = min(max(shape[name] for name in path) for path in paths)
    worst = [{name for name in path if shape[name] == alpha} for path in paths if max(map(shape.get, path)) == alpha]
    weights = [sum(scale[name] ** -alpha for name in links) for links in worst]
    found = case.system.dominant(lifetimes)
    assert (found.alpha, found.beta) == (alpha, min(weights))
    assert found.components == {name for links, w in zip(worst, weights) if w == min(weights) for name in links}


@pytest.mark.parametrize("seed", range(60))
def test_survival_signature(seed):
    case = random_system(seed)
    types = [case.system.components[start::3] for start in range(3)]
    for counts, value in case.system.survival_signature(types).items():
        states = [up for up in case.states if tuple(len(up.intersection(group)) for group in types) == counts]
        assert value == Fraction(sum(up in case.working for up in states), len(states))


@pytest.mark.parametrize("seed", range(120))
def test_certified_bounds_hold_the_exact_value(seed):
    case = random_system(seed)
    p = floats(case.fractions(extremes=seed % 2))
    p = {name: 1 - value / 1000 for name, value in p.items()} if seed % 3 else p
    value = case.reliability({name: Fraction(x) for name, x in p.items()})
    for tolerance in (10, 1e-9):
        bounds = case.system.bounds(p, tolerance=tolerance)
        assert bounds.lower <= value <= bounds.upper
        assert bounds.unreliability.lower <= 1 - value <= bounds.unreliability.upper
        assert bounds.converged and (bounds.width <= tolerance or value in (0, 1))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(30))
def test_paths_and_cuts_with_and_without_cudd(seed, dd_backend):
    case = random_sets(seed)
    for order in ["auto", "appearance", "frequency", "force", "sifting", shuffled(case)]:
        assert case.make(order=order).path_counts() == case.path_counts()


@pytest.mark.parametrize("seed", range(40))
def test_round_trip_through_dd(seed, dd_backend):
    case = random_system(seed)
    function = case.system.to_dd()
    assert type(function).__module__ == f"dd.{dd_backend}"
    assert rb.from_dd(function).path_counts() == case.path_counts()
    p = case.fractions()
    assert rb.from_dd(function).reliability({str(name): x for name, x in p.items()}) == case.reliability(p)
