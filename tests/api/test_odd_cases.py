"""Cases that were once refused, misread or shown wrongly."""

import math
import os
from fractions import Fraction

import networkx as nx
import pytest
import sympy
from oracle import close
from scipy import stats

import reliabdd as rb
from reliabdd.cli import main
from reliabdd.results.text import number

pytestmark = pytest.mark.filterwarnings("error::reliabdd.ModelWarning")


def test_standby_whose_density_begins_with_a_pole():
    law = rb.standby([stats.gamma(0.25, loc=5), stats.gamma(2)])
    assert rb.component("a", law).reliability(t=8) == close(stats.gamma.sf(3, 2.25), 1e-8)


def test_a_write_protected_file_is_kept(tmp_path, monkeypatch):
    (path := tmp_path / "a.json").write_text("mine")
    path.chmod(0o444)
    monkeypatch.setattr(os, "access", lambda *_, **__: False)  # the answer for anyone but root
    with pytest.raises(rb.ModelError, match="protected"):
        rb.series("a").save(path)
    assert path.read_text() == "mine"


@pytest.mark.parametrize("node", [{}, {"capacity": 12}, {"p": Fraction(1, 2)}, {"p": Fraction(1, 2), "capacity": 12}])
@pytest.mark.parametrize("ends", [(0, 2), (2, 1), (1, 0)])
def test_a_new_link_in_a_flow(node, ends, tmp_path):
    graph, p = (
        nx.MultiGraph([(0, 1, {"capacity": 10}), (1, 2, {"capacity": 20}), (0, 2, {"capacity": 4})]),
        Fraction(3, 4),
    )
    graph.nodes[0].update(node)
    nx.set_edge_attributes(graph, p, "p")
    rb.from_flow(graph, 0, 2, 11.5).save(tmp_path / "flow.json")
    found = rb.load(tmp_path / "flow.json").candidate_links({ends: {"p": p, "capacity": 7.5}})[ends]
    graph.add_edge(*ends, p=p, capacity=7.5)
    larger = rb.from_flow(graph, 0, 2, 11.5)
    assert found == larger.unreliability() == larger.unreliability(method="enumeration")


def test_the_uncertainty_of_a_mission():
    mission = rb.mission([(rb.series("a"), 1), (rb.parallel("a", "b"), 1)])
    assert mission.uncertainty(q=stats.uniform(0, 0.2), samples=4000, seed=1).mean == close(0.9, 0.01)


def test_two_links_never_look_alike_in_latex():
    system = rb.from_graph(nx.Graph([(12, 3), (1, 23), (3, 1)]))
    assert "p_{12,3} p_{1,23}" in sympy.latex(system.expression())
    plain = sympy.Symbol("p_12_3")
    assert plain not in system.expression().subs(plain, 1).free_symbols and plain.subs(system.symbols[12, 3], 2) == 2


def test_odd_arguments_give_no_raw_exception(tmp_path, capsys):
    (path := tmp_path / "a.paths").write_text("a\nb\n")
    assert main(["cuts", str(path), "--limit", "9" * 23]) in (0, 2)
    assert rb.series("a").bounds(0.5, seconds=math.inf).upper == close(0.5)
    zdd = pytest.importorskip("dd.cudd_zdd").ZDD()
    zdd.declare("a")
    with pytest.raises(rb.ModelError, match="ZDD|zero-suppressed"):
        rb.from_dd(zdd.var("a"))


def test_nearly_sure_is_not_shown_as_sure():
    assert [number(x, 2) for x in (0.996, 0.9996, 1.0)] == ["0.996", "0.9996", "1"]
