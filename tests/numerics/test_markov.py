"""The Markov solver, against a matrix exponential in many digits."""

import mpmath
import numpy as np
import pytest
from oracle import close

from reliabdd.numerics.markov.dense import evolved


@pytest.mark.parametrize("seed", range(12))
def test_stiff_chains_keep_their_tiny_probabilities(seed):
    rng = np.random.default_rng(seed)
    rates = 10 ** rng.uniform(-9, 1, (4, 4)) * (rng.random((4, 4)) < 0.6) * (1 - np.eye(4))
    time = 10 ** rng.uniform(-3, 8)
    with mpmath.workdps(400):
        generator = mpmath.matrix(rates.tolist())
        for i in range(4):
            generator[i, i] = -sum(generator[i, j] for j in range(4))
        exact = np.array(mpmath.expm(generator * time).tolist(), float)
    visible = exact > 1e-250
    assert evolved(np.eye(len(rates)), rates, np.array([time]))[visible] == close(exact[visible], 1e-11)


def test_a_repaired_unit_settles_in_the_long_run():
    times = np.array([0, 1, 1e6, np.inf])
    down = evolved(np.eye(2)[:1], np.array([[0, 1e-12], [0.5, 0]]), times)[:, 1]
    assert down == close(1e-12 / (0.5 + 1e-12) * -np.expm1(-(0.5 + 1e-12) * times))
