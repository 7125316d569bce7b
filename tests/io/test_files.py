"""Graph formats, the JSON format, conversions, and damaged files."""

import json
import os
import pickle
import random
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
import sympy
from oracle import ROOT, close, floats, random_system
from scipy import stats

import reliabdd as rb
from reliabdd.io.native.document import VERSION
from reliabdd.runtime import files

NETWORK_FORMATS = [".csv", ".tsv", ".xlsx", ".graphml", ".gml"]


def version_1_sample():
    """The system in data/version1.json. That file must never be written again."""
    graph = nx.MultiGraph([("s", (0, 1)), ("s", (0, 1)), ((0, 1), 2), ("s", 2, {"component": "duct"})])
    graph.nodes["s"]["pos"] = (1.5, 2)
    lifetimes = [
        rb.weibull(2, 90.0),
        rb.standby(0.01, 3, switch=0.9),
        rb.time_reserve(0.1, 1, 2),
        stats.gamma(2, scale=50),
    ]
    parts = [rb.component(name, lifetime) for name, lifetime in zip([1, 2.5, frozenset({"é"}), b"x"], lifetimes)]
    tree = rb.from_fault_tree({"top": ("xor", ["a", ("and", ["b", True])])}).with_values(
        q={"a": 1e-9, "b": rb.exponential(Fraction(1, 700))}
    )
    return rb.series(
        rb.from_graph(graph, ["s", 2]).with_values(Fraction(2, 3)), rb.k_of_n(2, *parts), tree, memory="1GB"
    )


def test_a_file_of_version_1_opens_whole():
    saved, built = rb.load(ROOT / "tests" / "data" / "version1.json"), version_1_sample()
    assert repr(saved.components) == repr(built.components)
    assert saved.birnbaum(t=40) == close(built.birnbaum(t=40)) and saved.path_counts() == built.path_counts()
    assert saved.birnbaum(t=40)[(0, 1), "s", 1] > 0


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(120))
def test_any_system_survives_json(seed, tmp_path):
    case, path = random_system(seed), tmp_path / "system.json"
    order = case.rng.sample(case.system.components, len(case.system.components))
    p = case.fractions(extremes=True)
    system = case.make(order=order if seed % 3 == 0 else "auto").with_values(p)
    system.save(path)
    first, loaded = path.read_bytes(), rb.load(path)
    assert repr(loaded.components) == repr(system.components) and loaded.order == system.order
    assert loaded.birnbaum() == case.birnbaum(p) and loaded.reliability() == case.reliability(p)
    loaded.save(path)
    assert path.read_bytes() == first


@pytest.mark.parametrize(
    "value",
    [
        0.1 + 0.2,
        Fraction(1, 3**20000),
        np.array([[0.1, 0.2]]),
        sympy.exp(-sympy.Symbol("λ t", positive=True) / 3) * sympy.Float(0.1) / sympy.pi,
        rb.exponential(sympy.Symbol("__import__('os')")),
        rb.standby([stats.lognorm(1), rb.weibull(2), 0.5], dormant_rate=0.5),
    ],
    ids=lambda value: type(value).__name__,
)
def test_values_are_kept_exactly(value, tmp_path):
    system = rb.component("a", value)
    system.save(tmp_path / "a.json")
    assert np.all(rb.load(tmp_path / "a.json").reliability(t=2) == system.reliability(t=2))
    assert np.all(pickle.loads(pickle.dumps(system)).reliability(t=2) == system.reliability(t=2))


def test_saving_is_atomic(tmp_path, monkeypatch):
    path = tmp_path / "a.json"
    rb.component("a", 0.5).save(path)
    with pytest.raises(rb.ModelError, match="cannot save"):
        rb.component(object()).save(path)

    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(rb.Error, match="No space"):
        rb.component("b", 0.7).save(path)
    with pytest.raises(rb.Error, match="No space"):
        rb.catalog.bridge().importance(0.9).save(tmp_path / "table.xlsx")
    assert rb.load(path).reliability() == 0.5 and os.listdir(tmp_path) == ["a.json"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": VERSION + 1}, f"version {VERSION + 1}.*upgrade"),
        ({"structure": [{"kind": "and", "inputs": [0]}]}, "damaged"),
        ({"structure": [{"kind": "nand"}]}, "'nand'"),
        ({"components": [{"name": "a", "p": 2}]}, "outside"),
        ({"components": [{"name": "a", "p": {"sympy": ["sympify", "1"]}}]}, "no SymPy value"),
        ({"components": [{"name": "a", "p": {"sympy": ["exp", "print(1)"]}}]}, "no SymPy value"),
        (
            {"components": [{"name": "a", "p": {"sympy": ["Pow", ["Rational", 9, 1], ["Rational", 10**12, 1]]}}]},
            "too large",
        ),
        ({"components": [{"name": "a", "p": {"scipy": ["describe", [], {}]}}]}, "no value"),
        ({"components": json.loads("[" * 150 + "]" * 150)}, "deep"),
    ],
)
def test_a_bad_json_file_is_refused(tmp_path, change, message):
    path = tmp_path / "a.json"
    rb.component("a", 0.5).save(path)
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(rb.Error, match=message):
        rb.load(path)


@pytest.mark.slow
@pytest.mark.parametrize("suffix", NETWORK_FORMATS)
@pytest.mark.parametrize("seed", range(25))
def test_networks_survive_other_formats(suffix, seed, tmp_path):
    rng = random.Random(seed)
    nodes = [1, "007", "=1+1", "'@x", "a, b", 'Zü"rich', "<b>&amp;", -3]
    graph = rng.choice([nx.Graph, nx.MultiGraph, nx.MultiDiGraph])()
    nx.add_cycle(graph, nodes)
    graph.add_edges_from((*rng.sample(nodes, 2), {"component": "duct"} if rng.random() < 0.4 else {}) for _ in range(4))
    options = {"failing": "both", "perfect": [1, (1, "007")]} if suffix in (".graphml", ".gml") and seed % 2 else {}
    system = rb.from_graph(
        graph,
        rng.choice([None, rng.sample(nodes, 3)]),
        sources=rng.choice([None, None, nodes[:2]]),
        **options,
    )
    choices = [rng.random(), 1e-12, Fraction(1, 3), rb.exponential(0.01), rb.weibull(2, 30.0)]
    system = system.with_values(q={name: rng.choice(choices) for name in system.components})
    system.save(tmp_path / f"net{suffix}")
    loaded = rb.load(tmp_path / f"net{suffix}")
    assert (
        loaded.unreliability(t=5) == close(system.unreliability(t=5)) and loaded.path_counts() == system.path_counts()
    )


@pytest.mark.parametrize(
    ("system", "suffix", "message"),
    [
        (rb.series("a", "b"), ".csv", "only a plain network"),
        (rb.series("a", "b"), ".graphml", "only a plain network"),
        (rb.catalog.bridge_network(failing="both"), ".csv", "failing node"),
        (rb.catalog.grid(2), ".gml", r"name \(0, 0\)"),
        (rb.catalog.bridge().with_values(sympy.Symbol("p")), ".xlsx", "value p"),
        (rb.component("a", rb.standby(1)), ".xml", "standby"),
        (rb.catalog.mixed(), ".cuts", "no list of cuts"),
        (rb.catalog.mixed().with_values(0.9), ".paths", "stored values"),
        (rb.catalog.mixed(), ".pdf", "extension"),
    ],
)
def test_what_a_format_cannot_hold_is_refused(system, suffix, message, tmp_path):
    with pytest.raises(rb.ModelError, match=message):
        system.save(tmp_path / f"out{suffix}")
    assert not os.listdir(tmp_path)


@pytest.mark.parametrize("name", ["a.cuts", "a.csv", "a.xlsx"])
def test_lists_of_sets_are_written(name, tmp_path):
    for cuts in ([{"pump 1"}, {2, "=x"}], [{"pump 1"}, {"pump 2"}]):
        rb.from_cuts(cuts).save(tmp_path / name)
        assert set(rb.load(tmp_path / name).minimal_cuts()) == set(map(frozenset, cuts))


def test_files_written_by_networkx(tmp_path):
    graph = nx.Graph([(1, 2, {"Reliability": 0.9}), (2, 3, {"q": 1e-9, "weight": 7})])
    graph.nodes[2]["availability"] = 0.5
    nx.write_graphml(graph, tmp_path / "a.graphml")
    nx.write_graphml(graph, tmp_path / "a.xml")
    nx.write_gml(graph, tmp_path / "a.gml")
    for key in ("edges", "links"):
        (tmp_path / f"{key}.json").write_text(json.dumps(nx.node_link_data(graph, edges=key)))
    for path in tmp_path.iterdir():
        assert rb.load(path, terminals=["1", 3]).reliability() == close(0.45 * (1 - 1e-9))


def test_graphml_defaults_and_gml_exponents(tmp_path):
    (tmp_path / "a.graphml").write_text(
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'
        '<key id="k" for="edge" attr.name="q" attr.type="double"><default>0.1</default></key>'
        '<graph edgedefault="undirected"><node id="a"/><node id="b"/><edge source="a" target="b"/>'
        '<edge source="b" target="a"><data key="k">0.2</data></edge></graph></graphml>'
    )
    assert rb.load(tmp_path / "a.graphml").unreliability() == close(0.02)
    (tmp_path / "a.gml").write_text(
        "graph [ node [ id 0 ] node [ id 1 ] edge [ source 0 target 1 q 1e-9 ] edge [ source 0 target 1 q 2E-3 ] ]"
    )
    assert rb.load(tmp_path / "a.gml").unreliability() == close(2e-12)


def test_names_stay_text(tmp_path):
    nasty = '=<script>"$\\input{x}$ [red]'
    system = rb.from_graph(nx.Graph([(nasty, "b", {"component": nasty + "!"})])).with_values(0.9)
    for shown in (system, system.importance(), system.reduce()):
        assert "<script>" not in shown._repr_html_()
    assert "\\input" not in sympy.latex(system.expression()) + system.disjoint_products()._repr_latex_()
    assert "\x1b" not in repr(rb.component("\x1b[2J", 0.5).importance())
    system.save(tmp_path / "a.csv")
    system.save(tmp_path / "a.dot")
    assert "\"'=<script>" in (tmp_path / "a.csv").read_text()
    assert r'label="=<script>\"$\\input{x}$ [red]"' in (tmp_path / "a.dot").read_text()


@pytest.mark.slow
@pytest.mark.parametrize("suffix", [*NETWORK_FORMATS, ".json", ".xml"])
def test_a_damaged_file_gives_a_system_or_a_clear_error(suffix, tmp_path):
    path, rng = tmp_path / f"a{suffix}", random.Random(suffix)
    system = rb.catalog.bridge()
    system.with_values(floats(dict.fromkeys(system.components, 0.9)) | {1: rb.exponential(0.1)}).save(path)
    whole, refused = path.read_bytes(), 0
    for _ in range(250):
        start = rng.randrange(len(whole))
        noise = rng.choice(
            [b"", b"-1", b'"', b"[", b"\n", b"\xff", b"null", b"9", whole[rng.randrange(len(whole)) :][:12]]
        )
        path.write_bytes(whole[:start] + noise + whole[start + rng.choice([0, 1, 1, 8]) :])
        try:
            assert 0 <= rb.load(path).reliability(t=1) <= 1
        except rb.Error:
            refused += 1
    assert refused > 20


def test_limits_and_options(tmp_path, monkeypatch):
    path = tmp_path / "a.json"
    rb.catalog.bridge().save(path)
    assert rb.load(path, terminals=["a", "b"]).reliability(0.5) == 0.71875
    for options, message in (
        ({"terminal": []}, "did you mean 'terminals'"),
        ({"top": "g"}, "'top' does not apply"),
    ):
        with pytest.raises(rb.ModelError, match=message):
            rb.load(path, **options)
    with pytest.raises(FileNotFoundError, match="b.csv"):
        rb.load(tmp_path / "b.csv")
    monkeypatch.setattr(files, "MOST_BYTES", 100)
    with pytest.raises(rb.TooLargeError, match="at most"):
        rb.load(path)


@pytest.mark.parametrize(
    ("titles", "cell"), [("q (%)", "1"), ("q %", "1"), ("rate (per year)", "0.5"), ("MTTF [h] MTTR [min]", "99 60")]
)
@pytest.mark.filterwarnings("error")
def test_spaces_as_separators_leave_a_title_its_unit(titles, cell, tmp_path):
    (tmp_path / "spaces.txt").write_text(f"from to {titles}\na b {cell}\nb c {cell}\n")
    titles, cell = titles.replace("] ", "],"), cell.replace(" ", ",")
    (tmp_path / "commas.csv").write_text(f"from,to,{titles}\na,b,{cell}\nb,c,{cell}\n")
    spaces, commas = rb.load(tmp_path / "spaces.txt"), rb.load(tmp_path / "commas.csv")
    assert (dict(spaces.values), spaces.time_unit) == (dict(commas.values), commas.time_unit)
