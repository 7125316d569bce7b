"""One rule for tables and graph files: the same meanings and units, and a word on whatever is not used."""

import json
import math
import warnings

import networkx as nx
import pytest
from oracle import close

import reliabdd as rb

pytestmark = pytest.mark.filterwarnings("error::reliabdd.ModelWarning")
FORMATS = ["csv", "xlsx", "graphml", "gml", "json", "edgelist"]


@pytest.fixture(params=FORMATS)
def load_links(request, tmp_path):
    """Loads the same links from each format."""

    def written(links, **options):
        path, keys = tmp_path / f"net.{request.param}", list(dict.fromkeys(k for *_, data in links for k in data))
        graph = nx.MultiGraph()
        graph.add_edges_from((u, v, number, data) for number, (u, v, data) in enumerate(links))
        if request.param in ("csv", "xlsx"):
            import pandas as pd

            table = pd.DataFrame([{"from": u, "to": v} | data for u, v, data in links], dtype=object)
            (table.to_csv if request.param == "csv" else table.to_excel)(path, index=False)
        elif request.param == "json":
            path.write_text(json.dumps({"links": [{"source": u, "target": v} | data for u, v, data in links]}))
        elif request.param == "gml" and not all(key.isascii() and key.isidentifier() for key in keys):
            pytest.skip("GML's keys are identifiers")
        else:
            getattr(nx, f"write_{request.param}")(graph, path)
        return rb.load(path, **options)

    return written


@pytest.mark.slow
@pytest.mark.parametrize(
    ("data", "unit", "rate"),
    [
        ({"rate": 0.5}, None, 0.5),
        ({"Failure rate (1/yr)": 0.5}, "yr", 0.5),
        ({"failures per day": 0.5}, "d", 0.5),
        ({"lambda [h^-1]": 0.5}, "h", 0.5),
        ({"rate_per_h": 0.5}, "h", 0.5),
        ({"FIT": 500}, "h", 5e-7),
        ({"rate_fpmh": 500}, "h", 5e-4),
        ({"Failure rate (per million hours)": 500}, "h", 5e-4),
        ({"λ (10⁻⁶/h)": 500}, "h", 5e-4),
        ({"MTBF (years)": 4}, "yr", 0.25),
        ({"mttf_s": 4}, "s", 0.25),
        ({"MTTF (kh)": 4}, "h", 0.00025),
        ({"Failure rate (FIT/km)": 100, "Length (m)": 2500}, "h", 2.5e-7),
        ({"faults per 100 km per year": 2, "length_km": 25}, "yr", 0.5),
        ({"Failure rate (1/mile/yr)": 1, "Length (km)": 1.609344}, "yr", 1),
        ({"rate": 3, "unit": "1/yr"}, "yr", 3),
        ({"MTTF": "8 h"}, "h", 0.125),
    ],
)
def test_units(load_links, data, unit, rate):
    system = load_links([("s", "t", data)])
    assert system.time_unit == unit and system.mttf() == close(1 / rate)
    if unit:
        hours = {"s": 1 / 3600, "h": 1, "d": 24, "yr": 8760}[unit]
        assert load_links([("s", "t", data)], time_unit="h").mttf() == close(hours / rate)


def test_mixed_units_become_hours(load_links):
    system = load_links([("s", "a", {"rate_per_year": 8.76}), ("a", "t", {"mttf_days": 1000 / 24})])
    assert system.time_unit == "h" and system.mttf() == close(500)


def test_groups_directions_and_service(load_links):
    links = [
        ("s", "a", {"SRLG": "G"}),
        ("a", "t", {"SRLG": "G"}),
        ("s", "t", {"SRLG": "n/a"}),
        ("t", "u", {"SRLG": "n/a"}),
    ]
    assert load_links(links, terminals=["s", "t"]).reliability(0.5) == 0.75
    links = [("s", "t", {"in_service": "no"}), ("s", "a", {"in_service": "yes"}), ("a", "t", {"in_service": "yes"})]
    assert load_links(links, terminals=["s", "t"]).reliability(0.5) == 0.25
    links = [("s", "a", {"oneway": "yes"}), ("a", "t", {"oneway": "no"}), ("s", "t", {"oneway": "no"})]
    assert load_links(links, terminals=["a", "s"]).reliability(0.5) == 0.25
    assert load_links(links, terminals=["s", "a"]).reliability(0.5) == 0.625


@pytest.mark.parametrize("title", ["connector_availability", "splice_failure_rate", "storm_factor", "status"])
def test_what_may_bear_on_the_result_is_named(load_links, title):
    links = [("s", "t", {"p": 0.9, title: 2, "colour": "red", "cost": 0.5})]
    with pytest.warns(rb.ModelWarning, match=title) as caught:
        system = load_links(links)
    assert len(caught) == 1 and system.reliability() == 0.9
    assert load_links(links, columns=f"{title}=ignore").graph.edges["s", "t"]["colour"] == "red"


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"rate_per_km_per_year": 1}, "no length"),
        ({"prob": 0.5}, "ambiguous"),
        ({"rate (x 10^6)": 1}, "not certain"),
        ({"rate": 1, "mttf": 2}, "differ"),
    ],
)
def test_what_is_doubtful_is_refused(load_links, data, message):
    with pytest.raises(rb.ModelError, match=message):
        load_links([("s", "t", data)])


@pytest.mark.parametrize(
    ("text", "expected", "warning"),
    [
        ("#,A,B,p\n1,1,2,0.9\n2,2,3,0.9\n3,1,3,0.9\n", 0.981, None),
        ("No,A,B,p\n1,1,2,0.9\n2,2,3,0.9\n3,1,3,0.9\n", 0.981, None),
        (",source,target,p\n0,1,2,0.9\n1,2,3,0.9\n2,1,3,0.9\n", 0.981, None),
        ("Line,Sending bus,Receiving bus,p\n1,1,2,0.9\n2,2,3,0.9\n3,1,3,0.9\n", 0.981, None),
        ("Cable,Left,Right,p\nx,1,2,0.9\ny,2,3,0.9\nz,1,3,0.9\n", 0.981, "'Left' and 'Right'"),
        ("from,to,q\n-,-,%\n1,2,10\n2,3,10\n1,3,10\n", 0.981, None),
        ("3 3\n1 2 0.9\n2 3 0.9\n1 3 0.9\n", 0.981, None),
        ("3\n1 2 0.9\n2 3 0.9\n1 3 0.9\n", 0.981, None),
        ("% a matrix\n3 3 3\n1 2 0.9\n2 3 0.9\n1 3 0.9\n", 0.981, "count"),
        ("1 2 0.9 7\n2 3 0.9 8\n1 3 0.9 9\n", 0.981, "after column 3"),
        ("from,to,p\n1,2,0.9\nfrom,to,p\n2,3,0.9\n", 0.81, None),
    ],
)
def test_which_columns_and_rows_are_links(load, text, expected, warning):
    with warnings.catch_warnings(record=True, action="always") as caught:
        assert load(text, terminals=[1, 3]).reliability() == close(expected)
    assert [warning in str(own.message) for own in caught] == [True] * bool(warning)


def test_a_table_of_values_names_links_by_id_and_gives_labels_and_risks(load):
    links = "Pipe,From,To,Length (km),Duct\nP1,s,a,2,D1\nP2,a,t,3,D1; D2\nP3,s,t,4,\n"
    values = (
        "Name,Breaks per km per year,q,Description\nP1,0.1,,\nP2,0.1,,\nP3,0.1,,Old main\nD1,,0.1,Bridge\nD2,,0.2,\n"
    )
    system = load(links, values=values, terminals=["s", "t"])
    assert system.unreliability(t=1) == close((1 - 0.72 * math.exp(-0.5)) * (1 - math.exp(-0.4)))
    assert (system.time_unit, system.labels["D1"], system.labels["s", "t"]) == ("yr", "Bridge", "Old main")


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".graphml", ".gml", ".json"])
@pytest.mark.parametrize("unit", ["s", "min", "h", "d", "wk", "month", "yr"])
def test_keys_labels_risks_and_the_unit_survive_saving(load, tmp_path, suffix, unit):
    text = (
        "# reliabdd label,s,Köln\nfrom,to,key,rate (1/h),shape,scale (h),label,risks\n"
        's,t,1,0.1,,,"=a, ""b""",\ns,t,0,,2,1234.5,,\nt,u,north,0.3,,,,"x,y"\n'
    )
    system = load(text, time_unit=unit)
    system.save(tmp_path / f"saved{suffix}")
    loaded = rb.load(tmp_path / f"saved{suffix}")
    assert set(loaded.components) == {("s", "t", 1), ("s", "t", 0), ("t", "u", "north"), "x", "y"}
    assert (loaded.time_unit, loaded.values) == (unit, system.values)
    assert loaded.labels == {"s": "Köln", ("s", "t", 1): '=a, "b"'}


@pytest.mark.parametrize("suffix", [".csv", ".txt", ".xlsx", ".graphml", ".gml", ".xml"])
def test_saving_gives_the_system_back_or_writes_nothing(tmp_path, suffix):
    from fractions import Fraction

    from scipy.stats import weibull_min

    graphs = [
        nx.Graph([("from", "to"), ("to", "x")]),
        nx.Graph([("from", "to")]),
        nx.Graph([("minimal", "paths"), ("paths", "x")]),
        nx.Graph([("a", "b", {"component": 1}), ("b", "c", {"component": "1"})]),
        nx.Graph([("a", "b", {"component": "-"}), ("b", "c", {"component": "-"})]),
        nx.Graph([("a", "b", {"p": Fraction(1, 3) ** 900})]),
        nx.Graph([("a", "b", {"p": weibull_min(2, loc=-1)})]),
    ]
    saved = 0
    for number, system in enumerate(map(rb.from_graph, graphs)):
        path = tmp_path / f"{number}{suffix}"
        try:
            system.save(path)
        except rb.ModelError as error:
            assert not path.exists() and "save as" in str(error)
        else:
            saved += 1
            assert rb.load(path).path_counts() == system.path_counts()
    assert saved >= 2
