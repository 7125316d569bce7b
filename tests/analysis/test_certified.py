"""Certified bounds, where no exact answer fits."""

import warnings

import networkx as nx
import pytest

import reliabdd as rb


@pytest.mark.slow
def test_a_hopeless_network_is_refused_and_then_bounded():
    grid = rb.catalog.grid(24)
    with pytest.raises(rb.TooLargeError, match=r"width.*bounds\(\)"):
        grid.reliability(0.99)
    bounds = grid.bounds(0.99, tolerance=1e-7)
    # At this p the middle of a grid no longer matters, so a smaller one has the same value.
    assert (
        bounds.width <= 1e-7
        and bounds.unreliability.lower <= rb.catalog.grid(9).unreliability(0.99) <= bounds.unreliability.upper
    )


def test_bounds_say_when_memory_ends_first():
    with pytest.warns(UserWarning, match="memory"):
        bounds = rb.catalog.grid(11, memory="100kB").bounds(0.9, tolerance=1e-12)
    assert not bounds.converged and "memory" in repr(bounds)
    assert bounds.lower < 0.9756616294071898 < bounds.upper


@pytest.mark.parametrize("negated", [False, True])
def test_bounds_pass_through_nested_wide_networks(negated):
    inner = rb.from_graph(nx.relabel_nodes(nx.grid_2d_graph(7, 7), str))
    outer = rb.catalog.grid(7).substitute({((0, 0), (0, 1)): inner})
    system = (outer & ~rb.component("a") | ~outer & "a") if negated else outer
    for tolerance in (1, 1e-3, 1e-8):
        with warnings.catch_warnings(action="error"):
            bounds = system.bounds(0.85, tolerance=tolerance)
        assert bounds.lower <= system.reliability(0.85) <= bounds.upper and bounds.width <= tolerance
