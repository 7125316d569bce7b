"""A proof-tested unit with a repair time, against its Markov chain in many digits."""

import mpmath
import pytest
from oracle import close

import reliabdd as rb


@pytest.mark.parametrize("rate", [1e-12, 1e-6, 0.125, 3.0])
@pytest.mark.parametrize("t", [5.0, 24 + 1e-7, 24.5, 49.0, 24 * 7 + 23.0])
def test_both_probabilities_keep_their_digits(rate, t):
    with mpmath.workdps(60):
        generator = mpmath.matrix([[-rate, rate, 0], [0, 0, 0], [0.125, 0, -0.125]])
        test, tests = mpmath.matrix([[1, 0, 0], [0, 0, 1], [0, 0, 1]]), int(t // 24)
        states = (mpmath.expm(24 * generator) * test) ** tests * mpmath.expm((t - 24 * tests) * generator)
        right = float(states[0, 0]), float(states[0, 1] + states[0, 2])
    assert rb.proof_tested(rate, 24, repair_time=8).probabilities(t) == close(right, 1e-12)
