"""Large systems: the right value, within the memory given, or a quick refusal."""

import os
import random
import signal
import subprocess
import sys
import threading
import time
from fractions import Fraction

import networkx as nx
import pytest
from oracle import close, floats, random_fault_tree, random_network

import reliabdd as rb
from reliabdd.analysis.measures import fussell_vesely
from reliabdd.engine import compiled
from reliabdd.engine.formula import race
from reliabdd.engine.formula.module import FormulaModule
from reliabdd.engine.formula.rounded import rounded_enclosure
from reliabdd.engine.subject import subject_of
from reliabdd.runtime.progress import Progress
from reliabdd.runtime.tasks import run_on_threads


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


def tangled_tree(events, cuts, **options):
    rng = random.Random(1)
    return rb.from_fault_tree({"top": ("or", [("and", rng.sample(range(events), 3)) for _ in range(cuts)])}, **options)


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


def test_events_at_zero_or_one_are_folded():
    tree = tangled_tree(150, 400, memory="5MB")
    q = {name: 0.1 if name < 40 else float(name == 40) for name in tree.components}
    small = tree.substitute({name: not q[name] for name in tree.components if name >= 40})
    assert 0 < tree.unreliability(q=q) == close(small.unreliability(q=0.1))


@pytest.mark.parametrize("seed", range(20))
def test_folding_follows_each_set_of_values(seed, monkeypatch):
    monkeypatch.setattr(compiled, "_LEAST_TO_FOLD", 0)
    case = random_fault_tree(seed)
    for _ in range(12):
        p = case.fractions(extremes=True)
        assert case.system.reliability(floats(p)) == close(float(case.reliability(p)))


@pytest.mark.filterwarnings("ignore::reliabdd.ModelWarning")
@pytest.mark.parametrize("seed", range(150))
def test_fussell_vesely_by_separation_is_that_by_cut_sets(seed, monkeypatch):
    case = random_network(seed, most=11, directed=False)
    p = case.fractions()
    if 0 < case.reliability(p) < 1:
        expected = case.system.importance(p)["fussell_vesely"]
        monkeypatch.setattr(fussell_vesely, "_SMALL", 0)
        assert case.system.importance(p)["fussell_vesely"] == expected


def test_risk_reduction_in_a_wide_parallel_system():
    table = rb.series("valve", rb.parallel(*range(3000))).importance(
        q={"valve": 1e-30} | dict.fromkeys(range(3000), 0.999)
    )
    assert table["rrw"][17] == close(0.999**3000 / 1e-30, 1e-11)


@pytest.mark.filterwarnings("ignore::reliabdd.ModelWarning")
@pytest.mark.parametrize("seed", range(30))
def test_all_pairs_by_blocks(seed):
    graph = nx.gnm_random_graph(7, 8, seed, directed=seed % 3 == 0)
    failing = ["edges", "both"][seed % 2]
    for pair, value in rb.all_pairs(graph, Fraction(2, 3), failing=failing).items():
        assert value == rb.from_graph(graph, pair, failing=failing).reliability(Fraction(2, 3))


def test_a_display_does_not_count_a_huge_family_by_size():
    assert f"{2**999:,} minimal path sets" in repr(rb.catalog.ladder(1000).minimal_paths())


def test_one_budget_holds_for_all_modules():
    grids = [rb.from_graph(nx.relabel_nodes(nx.grid_2d_graph(8, 8 + k), lambda v, k=k: (k, *v))) for k in range(10)]
    system = rb.series(*grids, memory="4MB")
    assert system.reliability(0.9) == close(rb.series(*grids).reliability(0.9))
    with pytest.raises(rb.TooLargeError):
        system.birnbaum(0.9)
    assert rb.series(grids[-1], memory="4MB").size > 0


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limits")
def test_the_default_budget_heeds_a_limit_on_the_address_space():
    program = (
        "import resource, psutil, reliabdd as rb; rb.catalog.grid(6).birnbaum(0.9)\n"
        "resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + 500_000_000,) * 2)\n"
        "try: rb.catalog.grid(13).birnbaum(0.9)\nexcept rb.TooLargeError: print('refused')"
    )
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout == "refused\n"


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
def test_an_interrupt_ends_the_helper_threads(request):
    ended, before = [], signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))

    def endless(number):
        if number == 0:
            threading.Timer(0.05, os.kill, [os.getpid(), signal.SIGINT]).start()
        try:
            for _ in range(3000):
                Progress.check()
                time.sleep(0.01)
        except BaseException:
            ended.append(number)
            raise

    with pytest.raises(KeyboardInterrupt):
        run_on_threads(endless, [0, 1], 2, "Waiting")
    assert sorted(ended) == [0, 1]


def test_the_cross_check_of_a_large_network_sees_rare_failures():
    check = rb.catalog.grid(9).cross_check(q=1e-7, seconds=0.4)
    assert not check.disagreeing and check["simulation"].interval.upper > 1e-5
    assert check["other engine"].interval == close((2e-14, 2e-14), 1e-6)
    lower, upper = check["rare events"].interval
    assert lower == close(2e-14, 1e-6) and upper < 1e-11
