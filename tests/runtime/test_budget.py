"""Seconds, memory and Ctrl-C hold on every path. The clock is a fake one, so that no test is timed."""

import itertools
import signal
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest

import reliabdd as rb
from reliabdd.numerics import balls
from reliabdd.runtime import budget, interruptible
from reliabdd.runtime.tasks import run_on_threads

UNLIKE = {i: rb.repairable(1 / (100 + 7 * i), 1 / (3 + i)) for i in range(24)}
SPARES = {"top": (2, [("spare", [f"a{i}", "s", "t"]) for i in range(3)])}


@pytest.fixture
def hurried(monkeypatch):
    """Each look at the clock takes ten seconds."""

    class Clock:
        monotonic = thread_time = itertools.count(0, 10).__next__

    monkeypatch.setattr(budget, "time", Clock)
    monkeypatch.setattr(budget.Limit, "excused", 0.0)


def crew(count, **options):
    return rb.parallel(*range(count)).with_values(dict(list(UNLIKE.items())[:count])).with_crew(range(count), **options)


@pytest.mark.parametrize(
    "ask",
    [
        lambda: rb.catalog.grid(12).bounds(rb.repairable(1e-4, 0.1), 1000, repair=True, seconds=1),
        lambda: rb.from_fault_tree(SPARES).bounds(rb.exponential(1.0), [1, 2], seconds=1),
        lambda: crew(9).bounds(seconds=1),
        lambda: rb.from_graph(nx.cycle_graph(100), max_hops=60).bounds(0.99, seconds=1),
    ],
)
def test_bounds_end_with_their_time(ask, hurried):
    found = ask()
    assert not found.converged and "time ended" in found.note and np.all(found.upper - found.lower == 1)


def test_the_event_simulation_of_a_cross_check_ends_with_its_time(hurried):
    assert "did not finish" in crew(3).cross_check(seconds=1)["event simulation"].skipped


def test_a_value_that_outlasts_its_seconds_is_still_given_with_a_warning(hurried):
    with pytest.warns(rb.ModelWarning, match="bounds"):
        assert rb.series("a", "b").reliability(0.5, seconds=1) == 0.25


def test_a_limit_reaches_helper_threads_and_only_its_own_block(hurried):
    outer, inner = budget.within(budget.Limit(1), "outer"), budget.within(budget.Limit(work=1e9), "inner")
    with pytest.raises(rb.TooLargeError, match="outer"), outer, inner:
        run_on_threads(lambda _: budget.checkpoint(), [0, 1], 2, "")


@pytest.mark.parametrize(
    "ask",
    [
        lambda: crew(12).unavailability(),
        lambda: crew(24, queue="priority").unavailability(),
        lambda: rb.parallel(*UNLIKE).with_values(UNLIKE | {0: rb.exponential(1.0)}).mttf(repair=True),
    ],
)
def test_a_hopeless_chain_is_refused_before_it_is_built(ask, monkeypatch):
    for module in ("decomposition", "first_failure"):
        monkeypatch.setattr(f"reliabdd.evaluators.chains.{module}.explored", None)
    with pytest.raises(rb.TooLargeError, match="simulate"):
        ask()


@pytest.mark.parametrize(
    "ask",
    [
        lambda: rb.from_graph(nx.cycle_graph(100), max_hops=60, memory="30MB").reliability(0.99),
        lambda: rb.series(*range(1000), memory="30MB").compose(rb.series(*range(1000))),
        lambda: rb.parallel(*range(15), memory="30MB").with_values(0.9).with_common_cause(range(15), mgl=[0.1] * 14),
    ],
)
def test_gates_keep_to_the_memory_budget(ask):
    with pytest.raises(rb.TooLargeError, match="memory budget of 30 MB"):
        ask()


def test_roots_from_a_process_of_their_own_are_the_same(monkeypatch):
    here = rb.catalog.complete(5).poly().roots()
    monkeypatch.setattr(balls, "_ROOTS_OF_A_SECOND", 0)
    monkeypatch.setattr("reliabdd.symbolic.roots._FACTORS_OF_A_SECOND", 0)
    started, start = [], subprocess.Popen
    monkeypatch.setattr(subprocess, "Popen", lambda *x, **y: started.append(start(*x, **y)) or started[-1])
    assert rb.ReliabilityPolynomial(rb.catalog.complete(5).poly().coefficients(), 10).roots() == here
    assert started and {worker.returncode for worker in started} == {0}


@pytest.mark.skipif(sys.platform == "win32", reason="needs a call that waits for ever")
def test_ctrl_c_ends_such_a_process(monkeypatch):
    def interrupt():
        raise KeyboardInterrupt

    started, start = [], subprocess.Popen
    monkeypatch.setattr(subprocess, "Popen", lambda *x, **y: started.append(start(*x, **y)) or started[-1])
    monkeypatch.setattr(interruptible, "checkpoint", interrupt)
    with pytest.raises(KeyboardInterrupt):
        interruptible.interruptibly(True, signal.pause)
    assert started[0].wait(60) == -signal.SIGKILL


def test_a_vast_power_is_not_factored():
    rate = rb.catalog.bridge().symbols[1] ** 10**9
    assert rb.component("a").unavailability(rb.repairable(rate, 1)) == rate / (rate + 1)
