"""Every table is a DataFrame and a file, in which names stay text and numbers keep their digits."""

import csv
import json
import sys
from fractions import Fraction

import networkx as nx
import numpy as np
import openpyxl
import pytest
import sympy
from oracle import ROOT
from scipy import stats

import reliabdd as rb

BRIDGE = rb.catalog.bridge()
RING = rb.from_graph(nx.cycle_graph(4), sources=[0])
RESULTS = {
    "importance": lambda: BRIDGE.importance(0.9),
    "symbols": lambda: BRIDGE.importance(sympy.Symbol("p")),
    "arrays": lambda: BRIDGE.importance(np.array([0.5, 1.0])),
    "birnbaum": lambda: BRIDGE.birnbaum(Fraction(1, 2)),
    "redundancy": lambda: BRIDGE.redundancy(2, 0.9),
    "pairs": lambda: rb.all_pairs(nx.path_graph(3), 0.5),
    "cuts": BRIDGE.minimal_cuts,
    "implicants": BRIDGE.prime_implicants,
    "bounds": lambda: BRIDGE.bounds(0.9),
    "estimate": lambda: BRIDGE.simulate(0.9, samples=10, seed=0),
    "check": lambda: BRIDGE.cross_check(0.9, seconds=0.2),
    "reduction": lambda: BRIDGE.reduce(0.9),
    "dominance": lambda: rb.catalog.dominant_k4().dominant(),
    "uncertainty": lambda: BRIDGE.uncertainty(stats.beta(9, 1), samples=10, seed=0),
    "outages": lambda: BRIDGE.outages(rb.repairable(1, 9)),
    "supply": lambda: RING.supply(rb.repairable(1, 9), customers={1: 5}),
    "sequences": lambda: rb.load_event_trees(ROOT / "examples/leak.xml").probabilities(),
    "allocation": lambda: rb.component("a").allocate({"a": [{"p": 0.9, "cost": 1}]}, {"cost": 2}),
    "candidates": lambda: RING.candidate_links({(0, 2): 0.9}, 0.9),
    "text": lambda: BRIDGE.outages(rb.repairable(1, 9)).table(),
}


def saved(result, folder):
    for suffix in ("csv", "xlsx", "json"):
        result.save(folder / f"table.{suffix}")
    with (folder / "table.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.reader(file))
    return (
        rows,
        list(openpyxl.load_workbook(folder / "table.xlsx").active.rows),
        json.loads((folder / "table.json").read_text()),
    )


@pytest.mark.parametrize("name", RESULTS)
def test_all_forms_have_the_same_rows(name, tmp_path):
    result = RESULTS[name]()
    rows, cells, records = saved(result, tmp_path)
    assert len(rows) - 1 == len(cells) - 1 == len(records) == len(result.to_pandas()) > 0
    assert rows[0] == [cell.value for cell in cells[0]] == list(records[0]) and "<table" in result._repr_html_()


def test_names_stay_text_and_numbers_keep_their_digits(tmp_path):
    names = ["=1+1", "@x", "-2", "007", "1-2", "東京\n\x07", 5]
    table = rb.parallel(*names).importance(q=1 / 3)
    rows, cells, records = saved(table, tmp_path)
    assert [row[0] for row in rows[1:]] == ["'=1+1", "'@x", "'-2", "007", "1-2", "東京\\n\\x07", "5"]
    assert {row[0].data_type for row in cells} == {"s"} and cells[1][0].value == "=1+1"
    assert [record["component"] for record in records] == names and records[0]["rrw"] == "inf"
    assert float(rows[1][1]) == records[0]["birnbaum"] == table["birnbaum"]["=1+1"]


def test_what_is_missing_or_too_large_is_named(tmp_path, monkeypatch):
    with pytest.raises(rb.ModelError, match=".csv, .xlsx or .json"):
        BRIDGE.importance(0.9).save(tmp_path / "table.pdf")
    with pytest.raises(rb.TooLargeError, match="most_likely"):
        rb.catalog.grid(7).minimal_paths().save(tmp_path / "table.csv")
    for module, extra, call in (
        ("pandas", "pandas", BRIDGE.importance(0.9).to_pandas),
        ("ipywidgets", "jupyter", lambda: rb.plot.explore(BRIDGE)),
    ):
        monkeypatch.setitem(sys.modules, module, None)
        with pytest.raises(ImportError, match=rf"reliabdd\[{extra}\]"):
            call()
