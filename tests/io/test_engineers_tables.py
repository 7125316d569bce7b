"""Tables and workbooks as engineers keep them."""

import io
import json
import math
import re
import zipfile

import networkx as nx
import pytest
from oracle import book_of, close, content_of

import reliabdd as rb

pytestmark = pytest.mark.filterwarnings("error::reliabdd.ModelWarning")
PAIR, X = "XV1\nXV2\n", 5e-6 * 8760
FEEDER = "From,To,Failure rate (f/yr),Repair time (h)"


def mean_of_a_pair(x, beta=0):
    return 1 + 2 * math.expm1(-x) / x - math.expm1(-(2 - beta) * x) / ((2 - beta) * x)


def valves(titles, cells):
    return f"Component,{titles}\nXV1,{cells}\nXV2,{cells}\n"


def workbook(merged=(), **sheets):
    book = book_of(**sheets)
    for area in merged:
        book.active.merge_cells(area)
    return book


def test_beta_beside_a_test_interval_is_a_common_cause(load):
    pair = load(PAIR, "sif.paths", valves("Failure rate (1/h),Test interval (h),Beta", "5e-6,8760,0.1"))
    assert pair.mean_unavailability(t=8760) == close(mean_of_a_pair(X, 0.1), 1e-6)


@pytest.mark.parametrize(("title", "cell"), [("T1 (h)", 8760), ("PTI (yr)", 1), ("τ (h)", 8760)])
def test_the_standards_names_for_a_test_interval(load, title, cell):
    pair = load(PAIR, "sif.paths", valves(f"Failure rate (1/h),{title},MTTR (h)", f"5e-6,{cell},8"))
    assert pair.mean_unavailability(t=8760) == close(mean_of_a_pair(X), 1e-2)


@pytest.mark.parametrize(("title", "cell"), [("PTC", "70%"), ("DC (%)", "90"), ("Diagnostic coverage", "90%")])
def test_a_coverage_that_is_not_used_gets_a_warning(load, title, cell):
    with pytest.warns(rb.ModelWarning, match=re.escape(title)):
        load(PAIR, "sif.paths", valves(f"Failure rate (1/h),Test interval (h),{title}", f"5e-6,8760,{cell}"))


def test_columns_reach_the_table_of_values(load):
    pair = load(PAIR, "sif.paths", valves("λDU (FIT),Test interval (h)", "500,8760"), columns="λDU (FIT)=rate")
    assert pair.mean_unavailability(t=8760) == close(mean_of_a_pair(X / 10), 1e-4)


def test_columns_can_name_a_capacity(load):
    line = load("from,to,p,Rating\na,b,0.9,10\nb,c,0.9,10\n", terminals=["a", "c"], flow=5, columns="Rating=capacity")
    assert line.reliability() == close(0.81)


def test_a_feeders_columns_are_not_dropped_in_silence(load):
    rows = "North,A,0.2,4,1,breaker,no\nSouth,B,0.2,4,1,breaker,no\nA,B,0,4,1,,yes\n"
    with pytest.warns(rb.ModelWarning, match="Switching time"):
        feeder = load(f"{FEEDER},Switching time (h),Protection,Normally open\n{rows}", sources=["North", "South"])
    assert feeder.supply(switching=1 / 8760)["frequency"]["A"] == close(0.2, 1e-2)


@pytest.mark.parametrize(
    ("name", "text", "options", "reliability"),
    [
        ("line.csv", "from_bus,to_bus,parallel\n0,1,2\n1,2,1\n", {}, 0.99 * 0.9),
        ("net.txt", "4 5\n1 4\n1 2 0.9\n1 3 0.9\n2 3 0.9\n2 4 0.9\n3 4 0.9\n", {"terminals": [1, 4]}, 0.97848),
        ("rows.txt", "0 11 12\n1 11 13\n2 12 13\n3 12 14\n4 13 14\n", {"terminals": [11, 14]}, 0.97848),
        ("tree.csv", "Gate,Type,Inputs,Branch 2,Branch 3\nDark,or,L,fuse,switch\nL,or,b1,b2,b3\n", {}, 0.9**5),
        ("tree.csv", "HEAD,Or,G1 fuse\nG1,And,mains battery\n", {}, 0.9 * 0.99),
        ("links.json", json.dumps({x: {"from": x[0], "to": x[1]} for x in ("ab", "bc", "ac")}), {}, 0.972),
    ],
)
def test_layouts(load, name, text, options, reliability):
    assert load(text, name, **options).reliability(0.9) == close(reliability)


@pytest.mark.parametrize("suffix", ["graphml", "gml", "json"])
def test_nan_in_a_graph_file_is_no_value(load, suffix):
    graph = nx.Graph([("a", "b", {"mttf": 1000.0, "mttr": 4.0}), ("b", "c", {"mttf": 2000.0, "mttr": math.nan})])
    lines = {"graphml": nx.generate_graphml, "gml": nx.generate_gml}.get(suffix)
    text = "\n".join(lines(graph)) if lines else json.dumps(nx.node_link_data(graph, edges="edges"))
    assert load(text, f"net.{suffix}").values["b", "c"] == rb.exponential(1 / 2000)


def test_the_sheet_of_transformers_has_links_too(load):
    book = workbook(
        bus=[[None, "name", "vn_kv"], [0, "North", 20], [1, "Mill", 20], [2, "Quay", 20]],
        line=[[None, "from_bus", "to_bus", "length_km", "in_service"], [0, 0, 1, 2.0, True], [1, 1, 2, 3.0, True]],
        trafo=[[None, "hv_bus", "lv_bus", "sn_mva", "in_service"], [0, 0, 2, 25, True]],
    )
    assert load(content_of(book), "grid.xlsx", terminals=[0, 2]).unreliability(q=0.1) == close(0.019)


def test_values_may_go_by_type(tmp_path):
    lines = [["S1", "A", "B", 2, "Overhead"], ["S2", "B", "C", 3, "Buried"]]
    workbook(
        Lines=[["Section", "From", "To", "Length (km)", "Cable type"], *lines],
        Types=[["Component", "Failure rate (per km per year)"], ["Overhead", 0.1], ["Buried", 0.02]],
    ).save(path := tmp_path / "model.xlsx")
    assert rb.load(path, sheet="Lines", values=path).reliability(t=1) == close(math.exp(-0.26))


def test_a_formula_in_a_sheet_that_was_not_asked_for_does_no_harm(load):
    links = [["from", "to", "availability"], ["a", "b", 0.9], ["b", "c", 0.9]]
    book = workbook(links=links, summary=[["total", "=SUM(links!C2:C3)"]])
    assert load(content_of(book), "net.xlsx", sheet="links", ignore=["summary"]).reliability() == close(0.81)


def test_a_zero_in_place_of_a_formulas_result_is_refused(load):
    book = workbook(links=[["from", "to", "length", "q"], ["a", "b", 10, "=C2*0.001"]])
    book.calculation.fullCalcOnLoad = True
    with zipfile.ZipFile(io.BytesIO(content_of(book))) as old, zipfile.ZipFile(patched := io.BytesIO(), "w") as new:
        for name in old.namelist():  # XlsxWriter stores 0 as each formula's result.
            new.writestr(name, re.sub(rb"</f><v\s*(/>|></v>)", b"</f><v>0</v>", old.read(name)))
    assert b"</f><v>0</v>" in zipfile.ZipFile(patched).read("xl/worksheets/sheet1.xml")
    with pytest.raises(rb.ModelError, match="D2 has no saved result"):
        load(patched.getvalue(), "net.xlsx")


def test_a_link_merged_over_two_rows_is_one_link(load):
    rows = [["from", "to", "availability", "note"], ["a", "b", 0.9, "laid"], [None] * 3 + ["relined"], ["b", "c", 0.9]]
    book = workbook(["A2:A3", "B2:B3", "C2:C3"], links=rows)
    assert load(content_of(book), "net.xlsx").reliability() == close(0.81)


def test_a_header_of_two_rows(load):
    header = [["From", "To", "Failure data"], [None, None, "MTBF (h)", "MTTR (h)"]]
    book = workbook(["A1:A2", "B1:B2", "C1:D1"], links=[*header, ["a", "b", 996, 4], ["b", "c", 1996, 4]])
    assert load(content_of(book), "net.xlsx").availability() == close(0.996 * 0.998)


@pytest.mark.parametrize(("style", "q"), [('0.0" ppm"', 5e-7), ('0.0"‰"', 5e-4)])
def test_a_unit_in_a_cells_format(load, style, q):
    book = workbook(links=[["from", "to", "unavailability"], ["a", "b", 0.5]])
    book.active["C2"].number_format = style
    assert load(content_of(book), "net.xlsx").unreliability() == close(q)
