"""Passes that carry many values at once."""

import numpy as np
from oracle import close

import reliabdd as rb


def test_threaded_passes_equal_plain_evaluations():
    grid = rb.catalog.grid(9)
    p = np.linspace(0.05, 0.99, 41)
    assert grid.reliability(p) == close([grid.reliability(x) for x in p.tolist()])
    link, stored = ((0, 1), (1, 1)), grid.with_values(0.7)
    assert stored.birnbaum()[link] == close(stored.reliability({link: 1}) - stored.reliability({link: 0}), 1e-11)
