"""Large formulas and lists of sets: their orders, their depth and their memory."""

import math

import numpy as np
import pytest
from oracle import close, random_blocks, random_fault_tree

import reliabdd as rb
from reliabdd.engine.formula import formula_module, race


@pytest.mark.slow
def test_500_of_1000_unequal_parts():
    p = np.random.default_rng(0).uniform(0.3, 0.7, 1000)
    counts = np.ones(1)
    for x in p:
        counts = np.convolve(counts, [1 - x, x])
    system = rb.k_of_n(500, *range(1000))
    assert system.reliability(dict(enumerate(p))) == close(counts[500:].sum())
    assert system.minimal_paths().count() == math.comb(1000, 500)


@pytest.mark.slow
def test_100000_nested_blocks():
    system, expected = rb.component(0), 0.6
    for i in range(1, 100_000):
        system, expected = (system & i, expected * 0.6) if i % 2 else (system | i, expected + 0.6 - expected * 0.6)
    assert system.reliability(0.6) == close(expected) and system.birnbaum(0.6)[99_999] == close(expected / 0.6)
    assert system.reliability(0.6, method="factoring") == close(expected)
    assert system.works([0]) and next(iter(system.minimal_cuts())) == {99_999}


def test_the_order_decides_the_size_and_sifting_mends_it(dd_backend):
    paths = [[f"x{i}", f"y{i}"] for i in range(6)]
    apart = [path[side] for side in (0, 1) for path in paths]
    assert rb.from_paths(paths, order=apart).size == 2**7 - 2
    assert rb.from_paths(paths, order=[name for path in paths for name in path]).size == 12
    tangled = [[path[0] for path in paths] + ["z"], ["z", *(path[1] for path in paths)], *paths]
    assert rb.from_paths(tangled, order="sifting").size < rb.from_paths(tangled, order="appearance").size / 3


def test_the_automatic_order_finds_the_sweep_of_a_network_from_its_paths():
    grid = rb.catalog.grid(4, 5)
    listed = rb.from_paths(grid.minimal_paths())
    assert listed.path_counts() == grid.path_counts() and listed.size < 3 * grid.size


@pytest.mark.slow
def test_long_paths_need_no_recursion(dd_backend):
    system = rb.from_paths([[i, i + 1] for i in range(3000)])
    last_failed, last_works = 1.0, 0.0
    for _ in range(3001):
        last_failed, last_works = 0.99 * (last_failed + last_works), 0.01 * last_failed
    assert system.unreliability(0.01) == close(last_failed + last_works, 1e-11)


@pytest.mark.slow
def test_collecting_garbage_under_a_small_budget_keeps_the_value():
    rng = np.random.default_rng(1)
    gates = {"top": ("or", [("and", rng.choice(24, 4, replace=False).tolist()) for _ in range(150)])}
    expected = rb.from_fault_tree(gates).unreliability(0.8, method="enumeration")
    outcomes = set()
    for memory in np.geomspace(1e5, 3e7, 30):
        tree = rb.from_fault_tree(gates, memory=memory)
        try:
            assert tree.unreliability(0.8) == close(expected)
            assert tree.minimal_cuts().count() == len({frozenset(inputs) for _, inputs in gates["top"][1]})
            outcomes.add("right")
        except rb.TooLargeError as error:
            outcomes.add("refused" if "memory=" in str(error) else error)
    assert outcomes == {"right", "refused"}


@pytest.mark.parametrize("seed", range(150))
def test_simplified_gates_and_a_sifted_order_keep_the_function(seed, monkeypatch):
    case = random_fault_tree(seed) if seed % 2 else random_blocks(seed, negations=seed % 4 == 0)
    for name in ("_FIRST_SLICE", "_EARLY", "_LONG"):
        monkeypatch.setattr(race, name, 2)
    monkeypatch.setattr(formula_module, "_SHORT_TRY", seed % 3 * 20)
    values = case.fractions()
    assert case.system.reliability(values) == case.reliability(values)
