"""Corners of the formats of EPANET, MATPOWER, Galileo and Open-PSA, each in a file of a few lines."""

import io
import math
import pickle
from contextlib import nullcontext

import networkx as nx
import pytest
import sympy
from oracle import close

import reliabdd as rb

pytestmark = pytest.mark.filterwarnings("error::reliabdd.ModelWarning")
WATER = "[JUNCTIONS]\nA 0 1\nB 0 2\n[RESERVOIRS]\nR 50\n[PIPES]\np1 R A 100 200 100 0 Open\np2 A B 100 200 100 0 Open\n"
TRIANGLE = """function mpc = triangle
mpc.baseMVA = 100;
mpc.bus = [1 3 0 0 0 0 1 1 0 230 1 1.1 0.9; 2 1 10 0 0 0 1 1 0 230 1 1.1 0.9; 3 1 20 0 0 0 1 1 0 230 1 1.1 0.9];
mpc.gen = [1 30 0 100 -100 1 100 1 100 0{}];
mpc.branch = [1 2 0 .1 0 0 0 0 0 0 1 -360 360; 2 3 0 .1 0 0 0 0 0 0 1 -360 360; 1 3 0 .1 0 0 0 0 0 0 1 -360 360];
"""


def open_psa(top, rest):
    gate = f'<define-fault-tree name="f"><define-gate name="top">{top}</define-gate></define-fault-tree>'
    return f"<opsa-mef>{gate}{rest}</opsa-mef>"


def test_an_epanet_file_that_is_cut_short_gets_a_warning(load):
    with pytest.warns(rb.ModelWarning, match="cut short"):
        load(WATER, "net.inp")


@pytest.mark.parametrize(
    "third_link",
    [
        "p3 B R 100 200 100 0 CV",
        "[VALVES]\nv B R 100 PRV 5 0",
        "[PUMPS]\npump B R POWER 5",
        "p3 R B 100 200 100 0 Closed",
        "p3 R B 100 200 100\n[STATUS]\np3 Closed",
    ],
)
def test_water_passes_no_closed_link_and_no_one_way_link_backwards(load, third_link):
    assert load(f"{WATER}{third_link}\n[END]\n", "net.inp").supply(q=0.1)["unavailability"]["B"] == close(0.19)


@pytest.mark.parametrize("generator", ["; 3 0 35 200 -50 1 100 1 0 0", "; 3 -20 0 0 0 1 100 1 0 -20"])
def test_a_condenser_or_a_dispatchable_load_is_no_source(load, generator):
    assert load(TRIANGLE.format(generator), "case.m").supply(q=0.1)["unavailability"][3] == close(0.019)


@pytest.mark.parametrize(
    "script",
    [
        "mpc.branch(mpc.branch(:,1)==1 & mpc.branch(:,2)==3, 11) = 0;",
        "mpc.branch(mpc.branch(:,1)==1 & mpc.branch(:,2)==3, :) = [];",
        "STATUS = 11; mpc.branch(3, STATUS) = 0;",
    ],
)
def test_a_script_that_edits_the_branches_is_refused(load, script):
    with pytest.raises(rb.ModelError, match="edits the table 'branch'"):
        load(TRIANGLE.format("") + script, "case.m")


@pytest.mark.parametrize("columns", ["3", "[3 4]", "3:4"])
def test_demands_may_be_scaled_by_their_columns_number(load, columns):
    script = f"mpc.bus(:,{columns}) = mpc.bus(:,{columns})/1e3;"
    assert load(TRIANGLE.format("") + script, "case.m").graph.nodes[3]["demand"] == close(0.02)


def test_galileos_repair_parameters_and_priority(load):
    def pair(gate, first, second, start=""):
        return load(f'{start}toplevel "T";\n"T" {gate} "U" "V";\n"U" {first};\n"V" {second};\n', "tree.dft")

    assert pair("and", "lambda=1 repair=9", "lambda=1 repair=9").unavailability() == close(0.01)
    mean = pair("and", "lambda=r dorm=0", "lambda=r dorm=0", "param r;\n").mttf()
    assert sympy.simplify(mean * next(iter(mean.free_symbols))) == sympy.Rational(3, 2)
    in_order = pair("pand", "lambda=0.5", "lambda=1").unreliability(t=1)
    assert in_order == close(-math.expm1(-1) + math.expm1(-1.5) / 1.5, 1e-9)


def test_values_replace_a_galileo_event_that_cannot_be_read(load):
    text = 'toplevel "T";\n"T" or "A" "B";\n"A" rate=0.1 shape=2;\n"B" prob=0.1;\n'
    assert load(text, "tree.dft", "component,q\nA,0.1\n").unreliability() == close(0.19)


def test_a_rate_without_a_unit_stays_hourly(load):
    events = "".join(
        f'<define-basic-event name="{x}"><exponential>{rate}<system-mission-time/></exponential></define-basic-event>'
        for x, rate in [("a", '<parameter name="l"/>'), ("b", '<float value="1e-5"/>')]
    )
    parameter = '<define-parameter name="l" unit="years-1"><float value="1e-12"/></define-parameter>'
    text = open_psa(
        '<or><basic-event name="a"/><basic-event name="b"/></or>', f"<model-data>{parameter}{events}</model-data>"
    )
    with pytest.warns(rb.ModelWarning, match="taken in hours"):
        assert load(text, "tree.xml", time_unit="h").unreliability(t=8760) == close(-math.expm1(-0.0876), 1e-9)


def test_a_histogram_in_scrams_manner_gets_a_warning(load):
    bins = "".join(f'<bin><float value="{x}"/><float value="{w}"/></bin>' for x, w in [(1e-3, 0.3), (2e-3, 0.7)])
    event = f'<define-basic-event name="a"><histogram><float value="0"/>{bins}</histogram></define-basic-event>'
    with pytest.warns(rb.ModelWarning, match="SCRAM takes them the other way round"):
        load(open_psa('<basic-event name="a"/>', f"<model-data>{event}</model-data>"), "tree.xml")


@pytest.mark.parametrize(("size", "second", "by_scram"), [(4, 0.04, 4.04066e-06), (3, 0.03, 2.9737e-4)])
def test_alpha_factors_may_be_few_or_rounded(load, size, second, by_scram):
    members = "".join(f'<basic-event name="m{i}"/>' for i in range(size))
    factors = "".join(
        f'<factor level="{k}"><float value="{x}"/></factor>' for k, x in enumerate([0.95, second, 0.01], 1)
    )
    group = (
        f'<define-CCF-group name="g" model="alpha-factor"><members>{members}</members>'
        f'<distribution><float value="0.01"/></distribution><factors>{factors}</factors></define-CCF-group>'
    )
    with pytest.warns(rb.ModelWarning, match="add up to 0.99") if second == 0.03 else nullcontext():
        assert load(open_psa(f"<and>{members}</and>", group), "tree.xml").unreliability() == close(by_scram, 1e-5)


def test_a_flow_is_saved_as_a_tree_with_one_top(tmp_path):
    graph = nx.Graph()
    graph.add_weighted_edges_from([(0, 2, 2), (0, 1, 1), (1, 2, 2), (2, 3, 2)], weight="capacity")
    rb.from_flow(graph, 0, 3, 2, failing="both").with_values(q=0.1).save(tmp_path / "flow.xml")
    assert rb.load(tmp_path / "flow.xml").unreliability() == close(1 - 0.9**5)


def test_a_pickle_of_event_trees_names_no_inner_module(tmp_path):
    (tmp_path / "leak.xml").write_text(
        '<opsa-mef><define-initiating-event name="leak" event-tree="T"/><define-event-tree name="T">'
        '<define-functional-event name="F"/><define-sequence name="bad"/><initial-state><fork functional-event="F">'
        '<path state="failure"><collect-formula><basic-event name="a"/></collect-formula><sequence name="bad"/></path>'
        '</fork></initial-state></define-event-tree><model-data><define-basic-event name="a"><float value="0.1"/>'
        "</define-basic-event></model-data></opsa-mef>"
    )

    class Strict(pickle.Unpickler):
        def find_class(self, module, name):
            assert not module.startswith("reliabdd.")
            return super().find_class(module, name)

    again = Strict(io.BytesIO(pickle.dumps(rb.load_event_trees(tmp_path / "leak.xml")))).load()
    assert again.probabilities()["leak", "bad"] == close(0.1)


@pytest.mark.parametrize(
    ("twin", "carries"),
    [
        ("X A B 1000 12 100\n[CONTROLS]\nLINK X CLOSED AT TIME 0", False),
        ("X A B 1000 12 100\n[CONTROLS]\nLINK X CLOSED AT TIME 0:00\nLINK X OPEN AT TIME 5", True),
        ("X A B 1000 12 100\n[CONTROLS]\nLINK X CLOSED AT TIME 0.5", True),
        ("[VALVES]\nX A B 12 FCV 0 0", False),
        ("[VALVES]\nX B A 12 FCV 0 0", True),
        ("[VALVES]\nX A B 12 FCV 0 0\n[CONTROLS]\nLINK X 5 AT TIME 2", True),
        ("[VALVES]\nX A B 12 PCV 50 0\n[STATUS]\nX 0", False),
        ("[VALVES]\nX A B 12 TCV 0 0", True),
        ("[PUMPS]\nX A B POWER 5 PATTERN Off\n[PATTERNS]\nOff 0 0\nOff 0", False),
        ("[PUMPS]\nX A B POWER 5 PATTERN Off\n[PATTERNS]\nOff 0 0\nOff 1", True),
        ("X A B 1000 12 100 0 Open\n[STATUS]\nX 0", True),
        ("X A B 1000 12 100 0 Closed\n[STATUS]\nX 1", False),
    ],
)
def test_which_links_can_carry_water(load, twin, carries):
    """The rules are those of EPANET 2.3."""
    assert load(f"{WATER}{twin}\n[END]\n", "net.inp", terminals=["B"]).reliability(0.9) == close(
        0.891 if carries else 0.81
    )


def test_a_shared_spare_is_named_once(load):
    text = 'toplevel "T"; "T" or "L" "R"; "L" csp "a" "s"; "R" csp "b" "s"; "a" lambda=1; "b" lambda=1; "s" lambda=2;'
    with pytest.warns(rb.ModelWarning, match="^'s' is under a csp gate"):
        load(text.replace("; ", ";\n"), "tree.dft")


@pytest.mark.parametrize(
    ("name", "text", "right"),
    [
        ("a.gr", "c a bridge\np tw 4 5\n1 2\n1 3\n2 3\n2 4\n3 4\n", 0.97686),
        ("a.col", "p edge 3 4\ne 1 2\ne 2 1\ne 2 3\ne 3 2\n", 0.81),
        ("a.txt", "p edge 3 3\ne 1 2\ne 2 3\ne 2 3\n", 0.891),
        ("a.gr", "p sp 3 3\na 1 2 7\na 2 3 1\na 3 1 4\n", 0.81),
        ("a.max", "p max 3 3\nn 1 s\nn 3 t\na 1 2 5\na 2 3 5\na 1 3 2\n", 0.981),
        ("a.gr", "SECTION Graph\nNodes 3\nEdges 2\nE 1 2 4\nE 2 3 1\nEND\n\nSECTION Terminals\nTerminals 2\nT 1\nT 2\n"
         "END\nSECTION Tree Decomposition\ns td 1 3 3\nb 1 1 2 3\nEND\nEOF\n", 0.9),
        ("a.g6", ">>graph6<<Bw\n", 0.972),
        ("a.s6", nx.to_sparse6_bytes(nx.MultiGraph([(0, 1), (0, 1), (1, 2)])).decode(), 0.891),
        ("rows.txt", "501 1 2 0.9\n502 2 3 0.9\n", 0.81),
        ("tree.csv", "Gate,Type,Branch 1,Branch 2,Branch 3\nT,OR,a,b,G\nG,AND,c,d\n", 0.81 * 0.99),
    ],
)  # fmt: skip
def test_graph_files(load, name, text, right):
    assert load(text, name, **{"terminals": [1, 3]} if "p sp" in text else {}).reliability(0.9) == close(right)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.gr", "p tw 2 1\n1 3\n", "line 2 names a node outside"),
        ("a.gr", "p tw 2 1\n1 two\n", "line 2 is no link"),
        ("a.gr", "p tw 999999999 1\n1 2\n", "at most"),
        ("a.g6", "Bw\nBw\n", "several graphs: use load_graphs"),
        ("a.g6", "Dw\n", "line 1 is cut short"),
        ("a.s6", ":~~~~~~~~\n", "line 1 is no undirected graph"),
    ],
)
def test_bad_graph_files(load, name, text, message):
    with pytest.raises(rb.ModelError, match=message):
        load(text, name)


def test_a_dimacs_file_that_is_cut_short_gets_a_warning(load):
    with pytest.warns(rb.ModelWarning, match="declares 3 links but lists 2"):
        load("p tw 3 3\n1 2\n2 3\n", "a.gr")


def test_many_graphs_are_a_stream_for_the_search(tmp_path):
    """K(3,3) is the uniformly most reliable graph of 6 nodes and 9 links (Wang, 1994)."""
    graphs = [graph for graph in nx.graph_atlas_g() if (len(graph), graph.size()) == (6, 9)]
    (tmp_path / "all.g6").write_bytes(b"".join(nx.to_graph6_bytes(graph, header=False) for graph in graphs))
    assert [set(graph.edges) for graph in rb.load_graphs(tmp_path / "all.g6")] == [set(graph.edges) for graph in graphs]
    [best] = rb.most_reliable(tmp_path / "all.g6").uniform
    assert nx.is_isomorphic(graphs[best], nx.complete_bipartite_graph(3, 3))


def test_ids_and_labels_that_are_numbers_are_not_mixed(load):
    line = nx.path_graph(4)
    nx.set_node_attributes(line, {node: str(node + 1) for node in line}, "label")
    text = "\n".join(nx.generate_graphml(line))
    with pytest.warns(rb.ModelWarning, match="taken to be the ids 0, 3"):
        assert load(text, "a.graphml", terminals=[1, 4]).reliability(0.9) == close(0.729)
