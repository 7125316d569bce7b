"""The standard studies: IEC 61508-6, the RBTS feeders and IEEE RTS-79, with the published figures."""

import html
import json
import math
import pickle
import random
import re
from fractions import Fraction
from itertools import product

import networkx as nx
import pytest
import sympy
from oracle import ROOT, SHARED, close, needs_shared

import reliabdd as rb
from reliabdd.cli import main

pytestmark = pytest.mark.filterwarnings("error::reliabdd.ModelWarning")
EXAMPLES = ROOT / "examples"
STUDIES = json.loads((SHARED / "reference" / "studies.json").read_text()) if SHARED.is_dir() else {}


def cases(study):
    return pytest.mark.parametrize("case", STUDIES.get(study, {}).get("cases", ()))


def words_of(page):
    return re.sub(r"\s+", " ", re.sub(r"<[^>]+>", " ", page.read_text("utf-8")))


def group_of(name, given):
    partial = (given["partial_interval"], given["partial_test_coverage"]) if "partial_interval" in given else None
    return rb.voted(
        given["k"], given["n"], name, du=given["lambda_d"] * (1 - given["dc"]), dd=given["lambda_d"] * given["dc"],
        coverage=given.get("proof_test_coverage", 1), partial=partial,
        **{key: given[key] for key in ("interval", "mttr", "beta", "beta_d", "overhaul", "staggered") if key in given},
    )  # fmt: skip


@needs_shared
@cases("safety")
def test_a_safety_function(case):
    groups = case["input"].get("groups_in_series", {"x": case["input"]})
    found = rb.series(*(group_of(*pair) for pair in groups.items())).sil(case["input"]["period"])
    assert found.pfd_avg == close(case["pfd_avg"], 1e-7)
    assert found.shares == close(case.get("share_removed_if_subsystem_perfect", {"x": 1}), 1e-6)
    if "pfh_all_dangerous" in case:
        assert [found.pfh, found.frequency] == close([case["pfh_trip_on_detection"], case["pfh_all_dangerous"]], 1e-7)
    for key, figure in case.get("published", {}).items():
        assert float(f"{getattr(found, f'first_order_{key}'):.2g}") == figure


def test_a_safety_function_in_symbols_and_after_saving(tmp_path):
    rate, beta, interval = sympy.symbols("lambda beta T", positive=True)
    found = rb.voted(1, 2, "x", du=rate, interval=interval, beta=beta).sil(interval)
    assert found.first_order_pfd_avg.equals(((1 - beta) * rate * interval) ** 2 / 3 + beta * rate * interval / 2)
    loop = rb.voted(1, 2, "x", du=1e-3, interval=100, beta=0.1)
    loop.with_values(time_unit="d").save(tmp_path / "loop.json")
    in_days = pickle.loads(pickle.dumps(rb.load(tmp_path / "loop.json").sil(100 / 24)))
    for key in ("pfd_avg", "pfh", "first_order_pfh"):
        right = float(getattr(found, key).subs({rate: 1e-3, beta: 0.1, interval: 100}))
        assert getattr(loop.sil(100), key) == close(right, 1e-9) == getattr(in_days, key)


@pytest.mark.slow
def test_a_table_loads_as_a_loop(tmp_path):
    (tmp_path / "loop.csv").write_text(
        "Tag;Architecture;λDU (FIT);DC (%);β;βD;T1 (yr);MTTR;Shift\nPT;2oo3;250;90;0,2;0,1;1;8 h;3\n"
    )
    with pytest.warns(rb.ModelWarning, match="'Shift' is not used"):
        sensors = rb.load(tmp_path / "loop.csv")
    loop = rb.load(EXAMPLES / "loop.csv")
    found = loop.sil(87_600)
    assert found.pfd_avg == close(0.0011278525366058621, 1e-7) and found.band == 2
    assert sensors.sil(87_600).pfd_avg == close(found.subsystems["PT"]["pfd_avg"], 1e-9)
    loop.report(tmp_path / "loop.html", t=87_600, seconds=0.05)
    assert re.search(r"PFDavg, is 0\.00113.*PFH.*XV .*79\.7%", words_of(tmp_path / "loop.html"))


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"beta": 10}, "share from 0 to 1"),
        ({"coverage": 0.5, "partial": (9, 0.6)}, "from 0 to 0.5"),
        ({"partial": 9}, "pair"),
    ],
)
def test_a_bad_voted_group(given, message):
    with pytest.raises(rb.ModelError, match=message):
        rb.voted(1, 2, "x", du=1e-6, interval=8760, **given)


@needs_shared
@cases("feeders")
def test_a_feeder(case):
    given, graph = case["input"], nx.Graph()
    known = STUDIES["feeders"]["systems"][given["system"]]
    for own in known["sections"]:
        repair = (own["name"][0] == "T" and given["transformer_repair"]) or own["repair"]
        device = None if own["device"] in given["devices_removed"] else own["device"]
        operates = given.get("fuse_works", 1) if device == "fuse" else 1
        graph.add_edge(
            own["from"], own["to"], p=rb.repairable(own["rate"], 8760 / repair), device=device, operates=operates
        )
    graph.add_edges_from(given["ties"], normally_open=True)
    customers, demand = ({node: own[i] for node, own in known["loads"].items()} for i in (0, 1))
    system = rb.from_graph(graph, sources=[v for v in graph if v in (known["source"], "other source")])
    found = system.supply(
        customers=customers, demand=demand, switching=known["switching"] / 8760, transfer=given.get("transfer", 1)
    )
    ours = {
        "saifi": found.saifi,
        "saidi_hours": found.saidi * 8760,
        "caidi_hours": found.caidi * 8760,
        "ens_mwh": found.energy,
    }
    assert ours == close({key: case[key] for key in ours})
    assert {key: ours[key] for key in case["published"]} == close(case["published"], 0.006)
    for node, pair in case.get("load_points", {}).items():
        assert [found["frequency"][node], found["unavailability"][node] * 8760] == close(pair, 1e-9)


@pytest.mark.parametrize("seed", range(60))
def test_a_feeder_against_each_fault_in_turn(seed):
    rng, tree, sources = random.Random(seed), nx.DiGraph(), [0, 1][: 1 + seed % 2]
    tree.add_nodes_from(sources)
    for v in range(len(sources), 14):
        device = rng.choice([None, None, "disconnect", "disconnect", "fuse", "breaker"])
        operates = rng.choice([1, Fraction(3, 4)]) if device in ("fuse", "breaker") else 1
        tree.add_edge(
            rng.randrange(v),
            v,
            p=rb.repairable(Fraction(rng.randint(1, 5)), mttr=rng.randint(2, 9)),
            device=device,
            operates=operates,
        )
    graph, transfer = tree.to_undirected(), Fraction(2, 3)
    ties = rng.sample(sorted(nx.non_edges(graph)), seed % 5)
    graph.add_edges_from(ties, normally_open=True)
    joined = nx.Graph(link for link in tree.edges if not tree.edges[link]["device"])
    joined.add_nodes_from(tree)
    often, long, lost = dict.fromkeys(tree, 0), dict.fromkeys(tree, 0), dict.fromkeys(tree.edges, 0)
    for u, v, law in tree.edges(data="p"):
        rest = set(tree) - nx.node_connected_component(joined, v)
        closed, tied = (
            {x for s in sources if s in rest for x in nx.node_connected_component(own.subgraph(rest), s)}
            for own in (tree.to_undirected(), graph)
        )
        top, chance = v, 1
        while chance:
            link = next((data for *_, data in tree.in_edges(top, data=True)), {"device": "breaker", "operates": 1})
            trips = chance * link["operates"] * (link["device"] in ("fuse", "breaker"))
            for x in {top, *nx.descendants(tree, top)}:
                back = 1 if x in closed else transfer if x in tied else 0
                often[x] += trips * law.rate
                long[x] += (time := trips * law.rate * (back + (1 - back) / law.repair_rate))
                lost[u, v] += x * time
            top, chance = next(tree.predecessors(top), None), chance - trips
    found = rb.from_graph(graph, sources=sources).supply(demand={v: v for v in tree}, switching=1, transfer=transfer)
    assert found["frequency"] == often and found["unavailability"] == long
    assert {link: found.shares["energy"][link] * found.unsupplied for link in lost} == lost


def test_a_feeder_from_tables(tmp_path):
    feeder = rb.load(EXAMPLES / "rbts-bus2.csv", sources=["B2"], values=EXAMPLES / "rbts-bus2-loads.csv")
    feeder.save(tmp_path / "feeder.json")
    found = rb.load(tmp_path / "feeder.json").supply(customers="Customers", demand="Demand", switching="1 h")
    assert (round(found.saifi, 3), round(found.saidi * 8760, 2), round(found.energy, 2)) == (0.248, 3.61, 37.75)
    assert re.search(r"(?s)37\.75 MWh a year.*One fault", pickle.loads(pickle.dumps(found)).table().text())
    feeder.report(tmp_path / "feeder.html", switching="1 h")
    assert re.search(r"0\.248 times a year.*3\.61 hours.*37\.75 MWh", words_of(tmp_path / "feeder.html"))
    with pytest.warns(rb.ModelWarning, match="give switching="):
        feeder.supply(0.99)


@pytest.mark.parametrize(
    ("links", "sources", "message"),
    [
        ([(0, 1), (1, 2), (2, 3), (3, 1)], [0], r"1, [23], [23] form a loop"),
        ([(0, 1), (1, 2)], [0, 2], "between two sources"),
        ([(0, 1, {"device": "gremlin"})], [0], "'gremlin' is none of"),
        ([(0, 1), (1, 2, {"normally_open": True})], [0], "no source feeds 2"),
    ],
)
def test_what_is_no_radial_feeder(links, sources, message):
    with pytest.raises(rb.ModelError, match=message):
        rb.from_graph(nx.Graph(links), sources=sources).supply(rb.repairable(1, 9), switching=0.1)


def test_the_reliability_test_system(tmp_path):
    """Billinton and Allan (1996), appendix 2."""
    found = rb.adequacy(EXAMPLES / "rts79-units.csv", EXAMPLES / "rts79-load.csv")
    assert [found.lole, found.eens, found.lolp.max()] == close(
        [9.394175489454783, 1176.298460044824, 0.08457806082601395]
    )
    daily = rb.adequacy([(size, 1 - q) for size, q in found.units], found.load.reshape(-1, 24).max(axis=1))
    assert round(pickle.loads(pickle.dumps(daily)).lole, 5) == 1.36886
    found.report(tmp_path / "adequacy.html")
    assert re.search(r"9\.394 of 8,736 hours.*1,?176 MWh", words_of(tmp_path / "adequacy.html"))


@pytest.mark.parametrize("seed", range(20))
def test_adequacy_against_enumeration(seed):
    rng = random.Random(seed)
    step = rng.choice([Fraction(5), Fraction(1, 10), Fraction(1, 10**7)])
    units = [
        (rng.randint(0, 3) + step * rng.randint(0, 9), 1 - Fraction(rng.randint(0, 9), 10 ** rng.choice([1, 6])))
        for _ in range(6)
    ]
    load = [-1, 0, units[0][0] + units[1][0], Fraction(77, 10), 500]
    states = [
        (
            sum(size for (size, _), up in zip(units, ups) if up),
            math.prod(p if up else 1 - p for (_, p), up in zip(units, ups)),
        )
        for ups in product([0, 1], repeat=6)
    ]
    lolp = [sum(chance for capacity, chance in states if capacity < x) for x in load]
    eens = sum(chance * max(0, x - capacity) for x in load for capacity, chance in states)
    exact = rb.adequacy(units, load)
    assert list(exact.lolp) == lolp and exact.eens == eens and sum(exact.outage_table.values()) == 1
    floats = rb.adequacy([(float(size), rb.repairable(float(1 - p), float(p))) for size, p in units], load)
    assert [*floats.lolp, floats.eens] == close([*map(float, lolp), float(eens)])


@pytest.mark.slow
def test_adequacy_in_symbols_and_in_other_units(tmp_path):
    p = sympy.Symbol("p")
    assert rb.adequacy([(10, p)] * 2, [15]).lole == 1 - p**2
    (tmp_path / "units.csv").write_text("Name,Capacity (MW),FOR (%)\nA,10,50\nB,10,50\n")
    (tmp_path / "load.csv").write_text("Hour,Load (kW)\n1,15000\n2,5000\n")
    assert list(rb.adequacy(tmp_path / "units.csv", tmp_path / "load.csv").lolp) == [0.75, 0.25]
    with pytest.raises(rb.TooLargeError, match="round the capacities"):
        rb.adequacy([(math.sqrt(i), 0.9) for i in range(200)], [1])


@pytest.mark.parametrize(
    "text",
    [
        "Load (kW)\n15000.5\n5000\n",
        "Hourly load in kW\n15 000,5\n5 000\n",
        '"Load [kW]"\n"15,000.5"\n"5,000.0"\n',
        "Load [kW],\n15000.5,\n5000,\n",
        "The year 2020\n\nDemand （GW）\n0.0150005\n0.005\n",
        "Hour Load (kW)\n1 15000.5\n2 5000\n",
        "15.0005\n5\n",
    ],
)
@pytest.mark.filterwarnings("error")
def test_a_load_keeps_its_unit_and_its_digits(text, tmp_path):
    (tmp_path / "units.csv").write_text("Count;Capacity (MW);FOR\n2E+00;10;0,5\n")
    (tmp_path / "load.csv").write_text(text, encoding="utf-8")
    assert list(rb.adequacy(tmp_path / "units.csv", tmp_path / "load.csv").load) == close([15.0005, 5])


def test_the_tables_of_a_study_say_what_they_cannot_know(tmp_path):
    def written(text):
        (tmp_path / "table.csv").write_text(text, encoding="utf-8")
        return tmp_path / "table.csv"

    with pytest.raises(rb.ModelError, match="may be 8760 or a decimal fraction"):
        rb.load(written("Tag;Voting;λDU;T1\nPT;1oo2;2.5e-7;8.760\n"))
    with pytest.raises(rb.ModelError, match="needs its test interval"):
        rb.load(written("Voting,λDU\n1oo2,2.5e-7\n"))
    with pytest.raises(rb.ModelError, match="share of a peak"):
        rb.adequacy([(10, 0.9)], written("Load (%)\n80\n"))
    with pytest.warns(rb.ModelWarning, match="'1.530' is read with a decimal point"):
        rb.adequacy([(10, 0.9)], written("Load\n1.530\n900\n"))
    with pytest.warns(rb.ModelWarning, match="'column 2' is not used"):
        assert list(rb.adequacy([(10, 0.9)], written("Load,\n15,3\n5,7\n")).load) == [15, 5]
    with pytest.warns(rb.ModelWarning, match="row 3 gives no number of units"):
        assert len(rb.adequacy(written("Count,Capacity,FOR\n2,10,0.1\n,5,0.1\n"), [1]).units) == 3


@pytest.mark.slow
def test_a_study_says_how_its_files_were_read(tmp_path, capsys):
    units, page = tmp_path / "units.csv", tmp_path / "page.html"
    units.write_text("Capacity (MW),Failure rate,MTTR (h)\n3000,0.001,50\n")
    assert main(["adequacy", str(units), "--load", str(EXAMPLES / "rts79-load.csv"), "--report", str(page)]) == 0
    for told in (capsys.readouterr().err, html.unescape(words_of(page))):
        assert re.search("Read as.*'Failure rate' is taken to go by hours", told)
    bus = rb.load(EXAMPLES / "rbts-bus2.csv", sources=["B2"], values=EXAMPLES / "rbts-bus2-loads.csv")
    bus.report(page, switching="1 h")
    assert re.search("Read as.*an edge list", words_of(page)) and "Not used" not in words_of(page)


def test_a_feeder_is_not_fed_against_a_direction():
    def supply(link):
        graph = nx.DiGraph([(0, 1, {"device": "breaker"}), (*link, {"device": "disconnect"})])
        return rb.from_graph(graph, [1], sources=[0]).supply(rb.repairable(0.1, 1.0), switching=0.1)

    assert supply((1, 2))["unavailability"][2] == close(0.2)
    with pytest.raises(rb.ModelError, match="2 could be fed only against the direction"):
        supply((2, 1))


def test_the_first_order_figures_need_causes_that_strike_all_channels():
    vote = rb.k_of_n(1, "a", "b", "c").with_values(rb.proof_tested(1e-6, 8760))
    by_sizes = vote.with_common_cause(["a", "b", "c"], mgl=[0.1, 0.3]).sil(8760)
    assert by_sizes.pfd_avg == close(0.03e-6 * 8760 / 2, 0.05) and by_sizes.first_order_pfd_avg is None
    as_one = vote.with_common_cause(["a", "b", "c"], beta=0.1).sil(8760)
    assert as_one.first_order_pfd_avg == close(as_one.pfd_avg, 0.01)


def test_the_first_order_figures_of_many_channels_do_not_overflow():
    assert rb.voted(1, 200, "A", du=1e-5, interval=8760).sil(8760).first_order_pfd_avg == close(0.0876**200 / 201, 1e-9)


def test_a_voted_group_says_why_it_takes_no_total():
    with pytest.raises(rb.ModelError, match=r"from voted\(\)"):
        rb.voted(1, 2, "A", du=1e-6, interval=8760, beta=0.1).unavailability({"A": rb.proof_tested(2e-6, 8760)}, 10)


@pytest.mark.parametrize("seed", range(20))
def test_a_device_at_the_far_end_acts_as_one_behind_a_dummy_node(seed):
    rng, plain, with_dummies = random.Random(seed), nx.Graph(), nx.Graph()
    for v in range(1, 10):
        u, law = rng.randrange(v), rb.repairable(Fraction(rng.randint(1, 5)), mttr=rng.randint(2, 9))
        near, far = rng.choices([None, "switch", "recloser"], k=2)
        plain.add_edge(u, v, p=law, device=near, far_device=far)
        with_dummies.add_edges_from([(u, -v, {"p": law, "device": near}), (-v, v, {"p": 1, "device": far})])
    ties = rng.sample(sorted(nx.non_edges(plain)), seed % 3)
    found = []
    for graph in (plain, with_dummies):
        graph.add_edges_from(ties, normally_open=True)
        table = rb.from_graph(graph, sources=[0]).supply(customers={v: v for v in plain}, switching=1)
        found.append([table.saidi, *(table[column][v] for column in ("frequency", "unavailability") for v in plain)])
    assert found[0] == found[1]
