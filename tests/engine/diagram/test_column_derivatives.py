"""Derivatives for many sets of values, against exact fractions."""

import random
from fractions import Fraction

import numpy as np
import pytest
from oracle import close

import reliabdd as rb


@pytest.mark.parametrize("seed", range(8))
def test_each_column_keeps_its_digits_however_much_cancels(seed):
    rng = random.Random(seed)
    blocks = rb.from_paths([set(rng.sample(range(7), rng.randint(2, 4))) for _ in range(6)])
    system = blocks if seed % 2 else rb.catalog.grid(3)
    choices = [[0.0, 1.0, 0.5, 0.3], [1e-3, 0.1, 0.02], [1e-30, 1e-9, 1e-3, 0.4], [1 - 2.0**-40, 0.999, 0.5]]
    q = {name: np.array([rng.choice(own) for own in choices * 6]) for name in system.components}
    found = system.birnbaum(q=q)
    for column in range(24):
        exact = system.birnbaum(q={name: Fraction(own[column]) for name, own in q.items()})
        assert [found[name][column] for name in q] == close([float(exact[name]) for name in q], 1e-11)


def test_derivatives_in_runs_of_layers_have_the_same_bits(monkeypatch):
    whole = rb.catalog.grid(6).birnbaum(q=1e-7)
    monkeypatch.setattr("reliabdd.engine.diagram.arithmetic.derivatives._NODES_OF_A_RUN", 50)
    assert dict(rb.catalog.grid(6).birnbaum(q=1e-7)) == dict(whole)
