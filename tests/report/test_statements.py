"""What a report says of small systems whose answers are known."""

import math
import re

import pytest

import reliabdd as rb


@pytest.fixture
def words_of(tmp_path):
    def words(system, **options):
        system.report(tmp_path / "report.html", **options)
        page = (tmp_path / "report.html").read_text("utf-8")
        return re.sub(r"\s+", " ", re.sub(r"(?s)<(style|script|svg).*?</\1>|<[^>]+>", " ", page))

    return words


@pytest.mark.slow
def test_only_a_cut_set_of_one_is_called_a_single_point_of_failure(words_of):
    grid, generator = (
        rb.component("grid", rb.repairable(mttf=4380, mttr=2)),
        rb.component("gen", rb.repairable(1e-3, 0.05)),
    )
    assert "if it fails, the system fails" in words_of(grid & generator, t=43800)
    assert "if it fails, the system fails" not in words_of(grid | generator, t=43800)


def test_a_safety_function_is_ranked_and_confirmed_by_its_pfdavg(words_of):
    loop = rb.component("plc", rb.repairable(1e-5, mttr=8)) & rb.component("valve", rb.proof_tested(1e-6, 8760))
    text = words_of(loop, t=87600)
    assert re.search(r"\b(plc|valve)\b", text[text.index("What matters most") :])[1] == "valve"
    right = 1 + math.expm1(-8760e-6) / 8760e-6 / (1 + 8e-5)
    checked = re.findall(r"\d\.\d{6,}(?:e-\d+)?", text[text.rindex("How the result was confirmed") :])
    assert "The methods agree" in text and any(math.isclose(float(x), right, rel_tol=1e-4) for x in checked)


def test_a_feeders_report_has_the_energy_and_the_columns_left_unused(words_of, tmp_path):
    (tmp_path / "lines.csv").write_text("From,To,Failure rate (f/yr),Repair time (h),Storm multiplier\nS,A,0.2,4,3\n")
    (tmp_path / "nodes.csv").write_text("Node,Customers,Demand (MW)\nA,1000,5\n")
    with pytest.warns(rb.ModelWarning, match="Storm multiplier"):
        feeder = rb.load(tmp_path / "lines.csv", sources=["S"], values=tmp_path / "nodes.csv")
    text = words_of(feeder)
    assert re.search(r"\b(4(\.0+)?|3\.999\d*) ?MWh", text) and "Storm multiplier" in text


def test_what_matters_most_goes_by_the_share_of_the_risk(words_of):
    plant = rb.series("pipe1", "pipe2", "pipe3", rb.parallel("pumpA", "pumpB"))
    text = words_of(plant, q=dict.fromkeys(plant.components, 1e-6) | {"pumpA": 0.1, "pumpB": 0.1})
    assert re.findall(r"p\w+\w(?= :)", text[text.index("What matters most") : text.index("The model")]) == [
        "pumpA",
        "pumpB",
    ]


@pytest.mark.slow
def test_a_loops_inputs_appear_as_entered_and_as_used(words_of, tmp_path):
    table = "Subsystem,Voting,λSU (FIT),λDU (FIT),β,T1 (yr),PTC,T2 (yr)\nXV,1oo2,500,1200,10%,1,85%,10\n"
    (tmp_path / "loop.csv").write_text(table, encoding="utf-8")
    text = words_of(rb.load(tmp_path / "loop.csv"), t="10 yr", seconds=0.1)
    assert "XV 1oo2 500 1200 10% 1 85% 10" in text and "XV 1oo2 1.2e-06 10% 8760 85% 87600" in text
    assert (
        "Not used λSU (FIT)" in text
        and "XV : a 1oo2 group" in text
        and "flatters" not in text
        and "rests on" not in text
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("loop", "t", "caveat"),
    [
        (rb.voted(1, 2, "PT", du=1e-6, interval=8760), 8760, "rests on no common cause among the channels of PT"),
        (
            rb.parallel("a", "b").with_values(rb.proof_tested(1e-6, 100)),
            200,
            "no common cause among its redundant parts",
        ),
        (rb.voted(1, 1, "XV", du=1e-6, interval=8760), 4000, "period of 4,000 hours is shorter than the 8,760 hours"),
    ],
)
def test_what_flatters_a_sil_stands_beside_the_headline(words_of, loop, t, caveat):
    text = words_of(loop, t=t, seconds=0.1)
    assert caveat in text[text.index("PFDavg, is") : text.index("That is the mean")]


@pytest.mark.slow
def test_a_feeders_report_shows_the_feeder(words_of, tmp_path):
    (tmp_path / "feeder.csv").write_text(
        "ID,From,To,Failure rate (1/yr),Repair time (h),Device,Normally open\n"
        "L1,S,A,0.2,4,recloser,\nL2,A,B,0.1,4,switch at far end,\nT1,B,S,,,,yes\n"
    )
    feeder = rb.load(tmp_path / "feeder.csv", sources=["S"])
    text = words_of(feeder, switching="1 h", customers={"A": 3, "B": 1}, demand={"B": 2})
    assert all(
        x in text for x in ("L1 recloser 0.2 4", "L2 switch at far end", "T1 normally open", "Energy not supplied")
    )
    assert re.search(
        r"(?s)<h2>The feeder</h2>\s*<figure><svg.*>B</text>", (tmp_path / "report.html").read_text("utf-8")
    )
