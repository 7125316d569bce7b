"""What a reader leaves out is named once, and each remedy that a message offers works."""

import ast
import io
import json
import math
import re
import shlex
import zipfile

import networkx as nx
import pytest
from oracle import book_of, close, content_of

import reliabdd as rb
from reliabdd.cli import main

pytestmark = pytest.mark.filterwarnings("error::reliabdd.ModelWarning")
LINKS = [["from", "to", "p"], ["a", "b", 0.9], ["b", "c", 0.9]]
CASE = """function mpc = triangle
mpc.bus = [1 3 0 0; 2 1 10 0; 3 1 20 0];
mpc.gen = [1 30 0 100 -100 1 100 1 100 0%s];
mpc.branch = [1 2 0 .1 0 0 0 0 0 0 1; 2 3 0 .1 0 0 0 0 0 0 1; 1 3 0 .1 0 0 0 0 0 0 1];
%s
"""


def workbook(change=None, **sheets):
    book = book_of(**sheets)
    if change:
        change(book)
    return content_of(book)


def hide(book):
    book["old"].sheet_state = "hidden"


UNUSED = [
    ("from,to,p,Storm factor\na,b,0.9,3\n", "a.csv", None, "Storm factor"),
    ("from,to,p,Buried,Age\na,b,0.9,yes,12 yr\nb,c,0.9,no,3 yr\n", "a.csv", None, "'Buried', 'Age'"),
    ('from,to,p,"Wind, peak"\na,b,0.9,3\n', "a.csv", None, "Wind, peak"),
    ("from,to,p,Voting\na,b,0.9,1oo2\n", "a.csv", None, "Voting"),
    ("from,to,p,Status\na,b,0.9,planned\n", "a.csv", None, "Status"),
    ("from,to,p,parallel\na,b,0.9,0.5\n", "a.csv", None, "parallel"),
    ("a\nb\n", "a.paths", "name,rate,DC (%)\na,1,90\nb,1,90\n", "DC"),
    ("a\nb\n", "a.paths", "name,rate,T1\na,1,8760\nb,1,8760\n", "T1"),
    ("Gate,Type,Inputs,Also\ntop,or,a,b\n", "a.csv", None, "Also"),
    ("Gate,Type,Inputs,q,Factor\ntop,or,a,,\na,basic,,0.1,2\n", "a.csv", None, "Factor"),
    ("graph [ node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 age 4 ] ]", "a.gml", None, "age"),
    ('{"links": [{"source": 1, "target": 2}], "graph": {"mttf": 4}}', "a.json", None, "mttf"),
    ("toplevel T; T or A; A lambda=1 cov=0.9;", "a.dft", None, "cov"),
    ("toplevel T; T or A; A prob=0.1 repair=1;", "a.dft", None, "repair"),
    (CASE % ("", "mpc.switch = [1 2 0];"), "a.m", None, "switch"),
    (CASE % ("", "mpc.dcline = [1 2 1];"), "a.m", None, "dcline"),
    (CASE % ("", "apply_outages;"), "a.m", None, "apply_outages"),
    (CASE % ("", "mpc.gen(1, PMAX) = 0;"), "a.m", None, "PMAX"),
    (workbook(links=LINKS, trafo=[["hv", "lv"], ["a", "c"]]), "a.xlsx", None, "trafo"),
    (workbook(hide, links=LINKS, old=LINKS), "a.xlsx", None, "old"),
]


@pytest.mark.parametrize(("text", "name", "values", "what"), UNUSED, ids=[case[-1] for case in UNUSED])
def test_it_is_named_once_and_can_be_ignored(load, text, name, values, what, tmp_path, capsys):
    with pytest.warns(rb.ModelWarning, match=re.escape(what)) as caught:
        system = load(text, name, values)
    [message] = (str(own.message) for own in caught)
    ignored = ast.literal_eval(message.rpartition("ignore=")[2])
    assert load(text, name, values, ignore=ignored).reliability(0.5) == system.reliability(0.5)
    command = ["polynomial", str(tmp_path / name), *(["--values", str(tmp_path / "values.csv")] if values else [])]
    assert main(command) == 0
    flags = shlex.split(re.search(r"--ignore .*'", capsys.readouterr().err)[0])
    assert main([*command, *flags]) == 0 and "Warning" not in capsys.readouterr().err


@pytest.mark.parametrize(
    "text",
    [
        "No.,from,to,p,Length (km),Cost,Owner,Asset ID,Capacity,weight\n"
        "1,a,b,0.9,3,4,Ann,77,10,2\n2,b,c,0.9,3,4,Bo,78,9,1\n",
        "Section,from,to,p,Status\n1,a,b,0.9,in service\n2,b,c,0.9,existing\n",
        workbook(links=LINKS, Notes=[["Author", "Ann"], ["Year", 2020]], other=[["A page of words"]], empty=[]),
    ],
    ids=["columns", "numbering", "sheets"],
)
def test_what_is_harmless_is_not_named(load, text):
    assert load(text, "a.csv" if isinstance(text, str) else "a.xlsx").reliability() == close(0.81)


def test_the_report_lists_it(load, tmp_path):
    load("from,to,p,Storm factor\na,b,0.9,3\n", ignore="storm factor").report(tmp_path / "page.html")
    assert re.search("Not used.{0,40}Storm factor", (tmp_path / "page.html").read_text("utf-8"))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('from,to,"Odds, bad"\na,b,0.1\n', 0.9),
        ("from,to,prob\na,b,0.1\n", 0.9),
        ("from,to,p,Status\na,b,0.9,1\na,b,0.9,0\n", 0.9),
        ("1 1 2 0.9\n2 2 3 0.9\n", 0.81),
        ("a b 0.1\nb c 0.1\n", 0.81),
    ],
)
def test_the_remedy_with_columns(load, text, expected):
    with pytest.raises((rb.ModelError, rb.ModelWarning)) as caught:
        load(text)
    columns = ast.literal_eval(re.search(r"columns=('[^']*'|\{.*?\})", str(caught.value))[1])
    assert load(text, columns=columns).reliability() == close(expected)


@pytest.mark.parametrize(("title", "cell"), [("T1 (h)", 8760), ("PTI (yr)", 1), ("τ [months]", 12), ("T₁, h", 8760)])
def test_names_of_the_test_interval(load, title, cell):
    system = load("a\n", "a.paths", f'Component,λDU (FIT),"{title}"\na,500,{cell}\n')
    assert system.values["a"] == rb.proof_tested(5e-7, 8760.0)


def test_columns_may_name_those_of_the_values(load):
    assert load("a\nb\n", "a.paths", "Tag,Odds\na,0.1\nb,0.1\n", columns="Odds=q").unreliability() == close(0.01)
    system = load("from,to,p\ns,a,0.9\n", values="Node,Homes\na,7\n", columns="Homes=customers", sources=["s"])
    assert system.graph.nodes["a"]["customers"] == 7


@pytest.mark.parametrize(("title", "cell"), [("Beta", "0.1"), ("β (%)", "10"), ("Beta factor", "10%")])
def test_a_beta_factor_makes_a_group(load, title, cell):
    by_hand = rb.parallel("a", "b").with_values(q=0.01).with_common_cause(["a", "b"], beta=0.1)
    values = f"name,q,{title}\na,0.01,{cell}\nb,0.01,{cell}\n"
    tree = f"Gate,Type,Inputs,q,{title}\ntop,and,a b,,\na,basic,,0.01,{cell}\nb,basic,,0.01,{cell}\n"
    for system in (load("a\nb\n", "a.paths", values), load(tree), load("from,to,id\ns,t,a\ns,t,b\n", values=values)):
        assert system.unreliability() == close(by_hand.unreliability())


def test_groups_that_are_guessed_or_named(load):
    rows = [("a", 0.01, "x"), ("b", 0.01, "x"), ("c", 0.02, "y"), ("d", 0.02, "y")]
    with pytest.warns(rb.ModelWarning, match="like rows.*'CCF group'"):
        guessed = load("a\nb\nc\nd\n", "a.paths", "name,q,beta\n" + "".join(f"{x},{q},0.1\n" for x, q, _ in rows))
    named = load(
        "a\nb\nc\nd\n", "a.paths", "name,q,beta,CCF group\n" + "".join(f"{x},{q},0.1,{g}\n" for x, q, g in rows)
    )
    assert named.components[4:] == ("x[a b]", "y[c d]") and named.unreliability() == guessed.unreliability()
    with pytest.warns(rb.ModelWarning, match="no other row is like it"):
        load("a\nb\n", "a.paths", "name,q,beta\na,0.01,0.1\nb,0.02,0.1\n")
    with pytest.raises(rb.ModelError, match="Weibull.*Beta factor"):
        load("a\n", "a.paths", "name,mttf,beta\na,100,2\n")


def test_a_column_counts_parallel_circuits(load):
    text = "id,from,to,No. of circuits,capacity\nL1,a,b,2,5\nL2,b,c,,10\n"
    assert load(text, values="id,q\nL1,0.1\nL2,0.2\n").reliability() == close(0.99 * 0.8)
    assert load(text, terminals=["a", "c"], flow=10).reliability(0.5) == 0.125


def test_values_by_type(load):
    lines = "from,to,Length (km),Cable type,Rate (1/yr)\na,b,2,Overhead,\nb,c,3,buried,\nc,d,1,Buried,0.5\n"
    types = "Type,Rate (per km per year)\nOverhead,0.1\nBuried,0.02\nSea,1\n"
    assert load(lines, values=types).reliability(t=1) == close(math.exp(-0.76))
    assert load("from,to,Type\n1,2,1\n2,3,2\n", values="Type,p\n1,0.9\n2,0.5\n").reliability() == close(0.45)
    with pytest.warns(rb.ModelWarning, match="'Sea'.*no type in use"):
        load(lines, values=types.replace("Type", "Component"))
    assert load("from,to,kind\na,b,x\nb,c,x\n", values="name,p\nb-c,0.5\nx,0.9\n").reliability() == close(0.45)


def test_formulas_without_results(load):
    content = workbook(links=[["from", "to", "q", "cost"], ["a", "b", "=1/10", "=2"], ["b", "c", "=1/10", "=2"]])
    zeroed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(zeroed, "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(rb"</f><v\s*(/>|></v>)", b"</f><v>0</v>", old.read(name)))
    for own in (content, zeroed.getvalue()):
        with pytest.raises(rb.ModelError, match="formula in links!C2 has no saved result"):
            load(own, "a.xlsx")
        assert load(own, "a.xlsx", ignore="q").reliability(0.5) == 0.25


@pytest.mark.parametrize(("style", "q"), [('0.0" ppm"', 5e-7), ('0.0"‰"', 5e-4), ("0.0‰", 5e-4), ('0.0"E-6"', None)])
def test_formats_that_scale(load, style, q):
    content = workbook(
        lambda book: setattr(book["s"]["C2"], "number_format", style), s=[["from", "to", "q"], [1, 2, 0.5]]
    )
    if q:
        assert load(content, "a.xlsx").unreliability() == close(q)
    else:
        with pytest.raises(rb.ModelError, match="not a number"):
            load(content, "a.xlsx")


def test_merged_rows(load):
    def merging(*areas):
        return lambda book: [book["s"].merge_cells(area) for area in areas]

    rows = [["from", "to", "p", "note"], ["a", "b", 0.9, "laid 1990"], [None, None, 0.9, "relined"]]
    assert load(workbook(merging("A2:A3", "B2:B3", "C2:C3"), s=rows), "a.xlsx").reliability() == 0.9
    assert load(workbook(merging("A2:A3", "B2:B3"), s=rows), "a.xlsx").reliability() == 0.99


@pytest.mark.parametrize("header", ["From,To,Data,\n,,MTBF (h),MTTR (h)", "From,To,Times (h),\nFrom,To,MTBF,MTTR"])
def test_a_header_of_two_rows(load, header):
    system = load(f"{header}\na,b,996,4\n")
    assert system.availability() == close(0.996) and system.time_unit == "h"


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("3 2\n1 3\n1 2 0.9\n2 3 0.9\n", "a.txt"),
        ("0 11 12\n1 12 13\n", "a.txt"),
        (json.dumps({"L1": {"from": 1, "to": 2}, "L2": {"from": 2, "to": 3}}), "a.json"),
        (json.dumps([{"source": 1, "target": 2}, {"source": 2, "target": 3}]), "a.json"),
        (json.dumps({"nodes": [1, 2, 3], "edges": [[1, 2], [2, 3]]}), "a.json"),
        ("top,OR,a g\ng,1oo1,b\n", "a.csv"),
        ("Gate,Type,Inputs,Branch 2\ntop,or,a,b\n", "a.csv"),
    ],
)
def test_more_shapes_of_two_in_series(load, text, name):
    assert load(text, name).reliability(0.9) == close(0.81)


def test_texts_that_are_easily_mistaken(load):
    assert load('graph [ node [ id 1 label "R&region &amp; co" ] ]', "a.gml").terminals == ("R&region & co",)
    assert load("WA,OR,0.9\nCA,OR,0.9\n").reliability() == close(0.81)
    assert load("S,T1,T2\n0,0.9,0\n0.9,0,0.9\n0,0.9,0\n").reliability() == close(0.81)
    with pytest.raises(rb.ModelError, match="PFTA.*Open-PSA"):
        load("Gate: TOP\n- type: AND\n- inputs: A, B\n\nEvent: A\n- probability: 0.1\n", "a.txt")


def test_galileo_with_repair_and_other_laws(load):
    assert load("toplevel T; T and A B; A lambda=1 repair=9; B lambda=1 repair=9;", "a.dft").unavailability() == close(
        0.01
    )
    tree = "toplevel T; T or A B; A rate=0.1 shape=2; B prob=0.1;"
    with pytest.raises(rb.ModelError, match="'A' has 'rate'.*values="):
        load(tree, "a.dft", "name,q\nB,0.1\n")
    assert load(tree, "a.dft", "name,q\nA,0.1\n").unreliability() == close(0.19)


@pytest.mark.parametrize(
    ("row", "sources"),
    [("3 0 35 9 -9 1 100 1 0 0", (1,)), ("3 -20 0 0 0 1 100 1 0 -20", (1,)), ("3 0 0 0 0 1 100 1 Inf 0", (1, 3))],
)
def test_a_source_can_produce_power(load, row, sources):
    assert load(CASE % (f"; {row}", ""), "a.m").sources == sources


@pytest.mark.parametrize(
    ("script", "demand"),
    [
        ("mpc.bus(:, 3:4) = mpc.bus(:, 3:4) / 1e3;", 0.02),
        ("mpc.bus(:, PD) *= 2;", 40),
        ("P = 3; k = 2 + 2; mpc.bus(:, [P 4]) = mpc.bus(:, [P 4]) ./ k;", 5),
        ("mpc.bus = [1 3 0 0; 2 1 1 - 1 -1; 3 1 10 / 1000 0];", 0.01),
        ("mpc.gen(:, PMAX) = mpc.gen(:, PMAX) * 2; return; mpc.branch(1, 11) = 0;", 20),
        ("mpc.branch(mpc.branch(:,1)==1 & mpc.branch(:,2)>=3, 11) = 0;", None),
        ("STATUS = 11; mpc.branch(3, STATUS) = 0;", None),
        ("COLUMN = f(1); mpc.branch(3, COLUMN) = 0;", None),
        ("mpc.branch(3, 9:11) *= 0;", None),
        ("[mpc, ok] = change(mpc);", None),
    ],
)
def test_a_script_is_followed_or_refused(load, script, demand):
    if demand:
        assert load(CASE % ("", script), "a.m").graph.nodes[3]["demand"] == close(demand)
    else:
        with pytest.raises(rb.ModelError, match="savecase"):
            load(CASE % ("", script), "a.m")


@pytest.mark.parametrize(
    ("third", "q"),
    [
        ("x R B 1 1 1 0 CV", 0.019),
        ("x B R 1 1 1 CV", 0.19),
        ("x R B 1 1 1 0 Closed", 0.19),
        ("x R B 1 1 1 0 Closed\n[CONTROLS]\nLINK x OPEN AT TIME 4", 0.019),
        ("x R B 1 1 1 0 Closed\n[CONTROLS]\nLINK x CLOSED AT TIME 4", 0.19),
        ("x R B 1 1 1 0 Closed\n[RULES]\nRULE 1\nIF LINK p STATUS IS CLOSED\nTHEN PIPE x STATUS IS OPEN", 0.019),
        ("x R B 1 1 1 0 Closed\n[RULES]\nRULE 1\nIF LINK x STATUS IS OPEN\nTHEN PIPE p STATUS IS OPEN", 0.19),
        ("x R B 1 1 1\n[STATUS]\nx Closed", 0.19),
        ("[VALVES]\nx B R 1 PRV 5", 0.19),
        ("[VALVES]\nx B R 1 PRV 5\n[STATUS]\nx Open", 0.019),
        ("[VALVES]\nx B R 1 TCV 5", 0.019),
        ("[PUMPS]\nx B R POWER 5", 0.19),
        ("[PUMPS]\nx R B POWER 5\n[STATUS]\nx 0", 0.19),
    ],
)
def test_the_statuses_of_epanet(load, third, q):
    text = f"[JUNCTIONS]\nA 0\nB 0\n[RESERVOIRS]\nR 5\n[PIPES]\np R A 1 1 1\nq A B 1 1 1\n{third}\n[END]\n"
    assert load(text, "a.inp", terminals=["B"]).unreliability(q=0.1) == close(q)
    assert load(text, "a.inp", terminals=["B"], statuses=False).unreliability(q=0.1) == close(0.019)
    with pytest.warns(rb.ModelWarning, match="cut short"):
        load(text.replace("[END]", ""), "a.inp")


def test_a_pandapower_workbook(load):
    sheets = {
        "bus": [[None, "name", "vn_kv", "in_service"], *([v, f"B{v}", 20, v != 5] for v in range(6))],
        "line": [
            [None, "from_bus", "to_bus", "length_km", "r_ohm_per_km", "parallel", "in_service"],
            *([i, u, v, 2, 0.1, n, True] for i, (u, v, n) in enumerate([(1, 2, 2), (3, 4, 1), (1, 4, 1), (4, 5, 1)])),
        ],
        "trafo": [[None, "hv_bus", "lv_bus", "sn_mva"], [0, 0, 1, 25]],
        "switch": [[None, "bus", "element", "et", "closed"], [0, 2, 3, "b", True], [1, 4, 2, "l", False]],
        "ext_grid": [[None, "bus", "in_service"], [0, 0, True]],
        "gen": [[None, "bus", "p_mw", "max_p_mw"], [0, 4, 0, 0]],
        "load": [[None, "bus", "p_mw", "scaling"], [0, 4, 2, 0.5], [1, 4, 1, 1]],
        "res_bus": [[None, "vm_pu"], [0, 1.0]],
    }
    system = load(workbook(**sheets), "grid.xlsx")
    assert system.sources == (0,) and system.graph.nodes[4]["demand"] == 2
    assert system.reliability(0.9) == close(0.9 * 0.99 * 0.9)
    with pytest.warns(rb.ModelWarning, match="'sgen'"):
        load(content := workbook(**sheets, sgen=[[None, "bus", "p_mw"], [0, 4, 1]]), "grid.xlsx")
    assert load(content, "grid.xlsx", ignore="sgen", sources=[0, 4]).sources == (0, 4)


def test_a_graph_in_memory_is_read_like_a_file(tmp_path):
    graph = nx.Graph([(1, 2, {"MTBF (h)": 99, "MTTR (h)": 1}), (2, 3, {"reliability": 0.5, "MTTR (h)": math.nan})])
    nx.write_graphml(graph, tmp_path / "a.graphml")
    for system in (rb.from_graph(graph), rb.load(tmp_path / "a.graphml")):
        assert system.availability() == close(0.495) and system.time_unit == "h"
    assert "p" not in graph.edges[2, 3]
    assert rb.from_graph(nx.Graph([(1, 2, {"reliability": rb.exponential(2)})])).mttf() == 0.5
    for data, words in [({"availability": 99.9}, "outside"), ({"duct": "x"}, "only load")]:
        with pytest.warns(rb.ModelWarning, match=words):
            assert rb.from_graph(nx.Graph([(1, 2, data)])).reliability(0.5) == 0.5
    graph.nodes[2]["reliability"] = 0.5
    with pytest.warns(rb.ModelWarning, match="failing='both'"):
        rb.from_graph(graph)
    assert rb.from_graph(graph, failing="both", perfect=[1, 3]).availability() == close(0.2475)
