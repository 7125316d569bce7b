"""Bounds from rounded diagrams, for a formula whose own diagram does not fit."""

import pytest
from oracle import close, random_fault_tree, tangled_tree

import reliabdd as rb
from reliabdd.engine.formula import race
from reliabdd.engine.formula.formula_module import FormulaModule
from reliabdd.engine.formula.rounded import rounded_enclosure
from reliabdd.query.subject import subject_of


@pytest.mark.parametrize("seed", range(80))
def test_rounded_diagrams_enclose_a_formula(seed):
    case = random_fault_tree(seed)
    for module, inputs in subject_of(case.system).compiled.tree.branches:
        if isinstance(module, FormulaModule):
            fails = [case.rng.choice([0.01, 0.1, 0.7]) for _ in inputs]
            works = [1 - q for q in fails]
            r, q = module.probability(works, fails)
            for threshold in (0.1, 1e-3, 0.0):
                found = rounded_enclosure(module._formula, range(len(inputs)), works, fails, threshold, 10**8)
                assert found.works <= r * (1 + 1e-14) and found.fails <= q * (1 + 1e-14)
                assert found.works + found.fails + found.dropped == close(1)
            assert (found.works, found.fails) == close((r, q))


@pytest.mark.slow
def test_a_fault_tree_that_does_not_fit_is_refused_early_and_bounded(monkeypatch):
    def refuse(*arguments, **options):
        raise rb.TooLargeError("as if it did not fit")

    exact = tangled_tree(40, 60).unreliability(q=1e-3)
    monkeypatch.setattr(race, "_STUCK_FROM", 200_000)
    with pytest.raises(rb.TooLargeError, match=r"without getting on.*bounds\(\)"):
        tangled_tree(150, 400).unreliability(q=1e-3)
    monkeypatch.setattr(FormulaModule, "_raced", refuse)
    found = tangled_tree(40, 60).bounds(q=1e-3, tolerance=1e-2)
    assert found.width <= 1e-2 and found.unreliability.lower <= exact <= found.unreliability.upper
