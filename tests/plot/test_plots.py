"""Pictures: they hold the right numbers, draw on the axes given, and refuse what is too large."""

import io

import networkx as nx
import numpy as np
import pytest
from matplotlib.figure import Figure
from oracle import ROOT, close, random_system
from scipy import stats

import reliabdd as rb

BRIDGE = rb.catalog.bridge()


def drawn(picture, *arguments, **options):
    ax = Figure().subplots()
    assert picture(*arguments, ax=ax, **options) is ax
    ax.figure.savefig(io.StringIO(), format="svg")
    return ax


def texts(ax):
    return [text.get_text() for text in ax.texts]


def test_the_network_uses_coordinates_and_shows_importance():
    ax = drawn(rb.plot.network, BRIDGE, 0.9)
    links = ax.collections[0]
    assert sorted(map(tuple, links.get_segments()[0].tolist())) == [(1, -0.7), (1, 0.7)]
    assert links.get_linewidths()[0] < min(links.get_linewidths()[1:])


def test_curves():
    p, r = drawn(rb.plot.reliability, BRIDGE).lines[-1].get_data()
    assert r == close(2 * p**2 + 2 * p**3 - 5 * p**4 + 2 * p**5)
    pair = rb.series("a", "b").with_values(rb.exponential(0.5))
    ax = drawn(rb.plot.lifetime, pair)
    t, r = ax.lines[0].get_data()
    assert r == close(np.exp(-t)) and r[-1] == close(0.02)
    assert (
        ax.figure.axes[1].lines[0].get_ydata() == close(1) == drawn(rb.plot.hazard, pair, t=[1, 2]).lines[0].get_ydata()
    )


def test_bars_and_histogram():
    ax = drawn(rb.plot.importance, BRIDGE, 0.9)
    assert [bar.get_width() for bar in ax.patches] == close([0.1062] * 4 + [0.0162])
    assert ax.figure.axes[1].lines[0].get_xdata()[-1] == 1
    assert texts(drawn(rb.plot.importance, rb.parallel("a", "b"), 0.9, measure="rrw")) == ["∞", "∞"]
    ax = drawn(rb.plot.uncertainty, BRIDGE.uncertainty(stats.beta(30, 1.5), samples=500, seed=0))
    assert sum(bar.get_height() for bar in ax.containers[0]) == 500


def test_structures():
    system = rb.series("$x^$", rb.k_of_n(2, *"abc"), rb.bridge(*range(5)))
    assert {"$x^$", "2/3", "4"} <= set(texts(drawn(rb.plot.blocks, system)))
    assert {"OR", "≥ 2 of 3", "BRIDGE"} <= set(texts(drawn(rb.plot.fault_tree, system)))
    assert len(drawn(rb.plot.diagram, rb.k_of_n(2, *"abc")).collections) == 4
    assert "1. triangle-to-star" in texts(drawn(rb.plot.reduction, BRIDGE.reduce(0.9)))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(24))
def test_any_small_system_can_be_drawn(seed):
    system = random_system(seed).system
    pictures = [
        rb.plot.diagram,
        rb.plot.blocks,
        rb.plot.fault_tree,
        *([rb.plot.network] if seed % 8 < 4 else []),
    ]
    assert all(texts(drawn(picture, system)) for picture in pictures)
    drawn(rb.plot.reduction, system.reduce(0.9, method="factoring"))


@pytest.mark.slow
@pytest.mark.parametrize(
    "draw",
    [
        lambda: rb.plot.diagram(rb.catalog.grid(6)),
        lambda: rb.plot.blocks(rb.series(*range(500))),
        lambda: rb.plot.network(rb.from_graph(nx.path_graph(60_000))),
        lambda: rb.plot.reduction(rb.catalog.tree(100).reduce(0.9)),
    ],
)
def test_what_is_too_large_to_draw_says_so(draw):
    with pytest.raises(rb.TooLargeError, match="too large to draw"):
        draw()


def test_the_sawtooth_with_its_mean_and_an_event_tree():
    unit = rb.component("a", rb.proof_tested(1e-6, 1000))
    ax = drawn(rb.plot.unavailability, unit, t=3000)
    assert (max(ax.lines[0].get_ydata()), ax.lines[1].get_ydata()[0]) == close((1e-3, 5e-4), 1e-3)
    assert "SIL 3" in texts(ax)
    ax = drawn(rb.plot.event_tree, rb.load_event_trees(ROOT / "examples/leak.xml"))
    assert ["0.0016", "fire"] in map(str.split, texts(ax))


def test_reliability_against_cost():
    ax = drawn(rb.plot.allocation, rb.component("a"), {"a": [{"p": 0.9, "cost": 2}]}, {"cost": 6})
    assert ax.collections[0].get_offsets().ravel().tolist() == close([2, 0.9, 4, 0.99, 6, 0.999, 8, 0.9999])


def test_a_fault_tree_runs_downwards_with_labels_and_probabilities():
    name = "the standby pump of the eastern train does not start"
    tree = rb.from_fault_tree({"top": ("or", ["a", "both"]), "both": ("and", [name, "b"])})
    ax = drawn(rb.plot.fault_tree, tree, q=0.1)
    height = {" ".join(text.get_text().split()): text.get_position()[1] for text in ax.texts}
    assert height["top"] > height["OR"] > height["both"] > height["AND"] > height[name]
    assert (height["0.109"], height["0.01"]) == pytest.approx((height["OR"], height["AND"]), abs=0.05)
    assert "b" not in texts(drawn(rb.plot.fault_tree, tree, depth=1))
    assert "a" not in texts(drawn(rb.plot.fault_tree, tree, top="both"))


def test_a_large_fault_tree_is_cut():
    shown = texts(drawn(rb.plot.fault_tree, rb.series(*range(500)), q=1e-3))
    assert "T1\n483 more inputs" in shown and f"{1 - 0.999**483:.3g}" in shown


def test_designs_are_compared_on_one_axes():
    for picture, arguments in (
        (rb.plot.reliability, ()),
        (rb.plot.lifetime, [rb.exponential(1)]),
        (rb.plot.hazard, [rb.exponential(1)]),
    ):
        ax = drawn(picture, BRIDGE, *arguments, label="bridge")
        picture(rb.series("a", "b"), *arguments, label="series", ax=ax)
        assert [text.get_text() for text in ax.get_legend().texts][-2:] == ["bridge", "series"]
        assert ax.lines[-1].get_color() != ax.lines[-2].get_color() and len(ax.figure.axes) <= 2


@pytest.mark.slow
def test_sliders_change_the_reliability_and_the_ranking():
    pytest.importorskip("ipywidgets")
    controls, output = rb.plot.explore(rb.series("a", "b")).children
    common, singles = controls.children
    assert "R = 0.81," in output.value
    common.value = 0.5
    assert "R = 0.25," in output.value and [slider.value for slider in singles.children] == [0.5, 0.5]
    singles.children[1].value = 0.1
    assert "R = 0.05," in output.value and output.value.index(">b<") < output.value.index(">a<")


def test_crossings_and_roots_are_marked_where_they_are():
    voter, single = rb.k_of_n(2, "a", "b", "c"), rb.component("a").poly()
    ax = rb.plot.reliability([voter, single], label=["voter", "single"])
    [marks] = [own for own in ax.collections if own.get_gid() == "crossings"]
    assert marks.get_offsets().tolist() == [[0.5, 0.5]]
    assert rb.plot.reliability([single, voter], [0.25], difference=True).lines[-1].get_ydata()[0] == close(-0.09375)
    assert rb.plot.roots([rb.catalog.complete(3)], "p").collections[0].get_offsets().tolist() == [[0, 0], [1.5, 0]]


def test_a_diagram_of_some_hundred_nodes_has_no_two_in_one_place():
    places = rb.plot.diagram(rb.catalog.grid(4)).collections[0].get_offsets().tolist()
    assert len(set(map(tuple, places))) == len(places) > 200
