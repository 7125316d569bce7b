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
