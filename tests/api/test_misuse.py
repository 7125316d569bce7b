"""Calls that are suspicious get a warning, and calls that are wrong an error of our own."""

import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from oracle import ROOT, close
from scipy import stats

import reliabdd as rb
from reliabdd.runtime.quiet import warnings_hidden

BRIDGE = rb.catalog.bridge()


def test_the_words_and_and_or_do_not_combine_systems():
    a, b = rb.component("a", 0.9), rb.component("b", 0.8)
    with pytest.warns(rb.ModelWarning, match=r"&, \|") as caught:
        assert ((a and b).reliability(), (a or b).reliability()) == (0.8, 0.9)
    assert {warning.filename for warning in caught} == {__file__}


@pytest.mark.parametrize("value", [0.9, 1.0, np.float32(0.5), Fraction(9, 10), rb.exponential(0.1)], ids=repr)
@pytest.mark.parametrize(
    "make",
    [
        lambda x: rb.series(x, "b"),
        lambda x: rb.parallel(x, x),
        lambda x: rb.k_of_n(1, "a", x),
        lambda x: rb.bridge("a", "b", "c", "d", x),
        lambda x: rb.component("a") & x,
        lambda x: rb.component(x),
        lambda x: rb.series("a", "b").substitute({"b": x}),
        lambda x: rb.from_paths([[x, "b"]]),
        lambda x: rb.from_fault_tree({"top": ("or", [x, "b"])}),
    ],
)
def test_a_value_in_place_of_a_name(make, value):
    with pytest.warns(rb.ModelWarning, match=r"component\(name, p\)"):
        assert value in make(value).components


def test_ordinary_names_get_no_warning():
    with warnings.catch_warnings(action="error"):
        assert len(rb.series(0, 1, 2.5, "0.9", (0.5, 1)).components) == 5


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: BRIDGE.cross_check(0.9)["nope"], "'nope'.*factoring"),
        (lambda: BRIDGE.birnbaum(0.9)[77], "77"),
        (lambda: BRIDGE.importance(0.9)["raw"][77], "77"),
        (lambda: BRIDGE.redundancy(2, 0.9)[77], "77"),
        (lambda: BRIDGE.symbols["1"], "did you mean 1"),
        (lambda: BRIDGE.survival_signature([[1, 2, 3, 4], [5]])[9, 9], "9, 9"),
        (lambda: rb.all_pairs(nx.path_graph(2), 0.9)[0, 7], "0, 7"),
        (lambda: rb.catalog.engine()["motoin"], "did you mean 'motion'"),
    ],
)
def test_an_unknown_key(call, cause):
    with pytest.raises(rb.Error, match=cause) as caught:
        call()
    assert isinstance(caught.value, KeyError)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: BRIDGE.uncertainty(stats.beta(9, 1), samples=10).quantile(95), "0.95, not 95"),
        (lambda: BRIDGE.uncertainty(stats.beta(-9, 1), samples=10), "distribution of 1"),
        (lambda: BRIDGE.time_to([[0.9], [0.8, 0.7]], rb.exponential(1)), "time_to needs"),
        (lambda: BRIDGE.reduce(0.9)[99], "no step 99"),
        (lambda: rb.load("a\0.json"), "cannot be the path"),
        (lambda: BRIDGE.save("a\0.json"), "cannot be the path"),
        (lambda: rb.load(ROOT / "examples" / "bridge.csv", encoding="a\0"), "encoding"),
        (lambda: rb.plot.reliability(BRIDGE, [[0.9], [0.8, 0.7]]), "list of numbers"),
        (lambda: (~rb.from_paths([[1, 2], [3, 4]])).minimal_cuts(), "non-coherent"),
    ],
)
def test_a_bad_argument(call, cause):
    with pytest.raises(rb.ModelError, match=cause):
        call()


def test_a_negated_list_of_paths_is_a_negation():
    negated = ~rb.from_paths([[1, 2], [3, 4]])
    assert repr(negated) == "<System: negation, 4 components>" and negated.reliability(0.5) == close(0.5625)


def test_loading_in_threads_leaves_the_warning_filters_alone(tmp_path):
    BRIDGE.save(tmp_path / "bridge.xlsx")
    paths = [ROOT / "examples" / "germany50.graphml", tmp_path / "bridge.xlsx"]
    list(map(rb.load, paths))  # importing a library may add filters of its own
    before = list(warnings.filters)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(rb.load, paths * 20))
    assert warnings.filters == before


def test_hiding_warnings_in_one_thread_hides_none_in_another():
    with warnings.catch_warnings(record=True, action="always") as caught, warnings_hidden():
        warnings.warn("hidden", stacklevel=1)
        other = threading.Thread(target=warnings.warn, args=["shown"])
        other.start()
        other.join()
    assert [str(warning.message) for warning in caught] == ["shown"]
