"""Every time and rate may be text with a unit."""

import math
from contextlib import nullcontext

import networkx as nx
import pytest
from calls import CALLS, outcome_of
from features import T, cases, network
from oracle import close

import reliabdd as rb
from reliabdd.cli import main

pytestmark = pytest.mark.filterwarnings("error::reliabdd.ModelWarning")
PUMP = rb.component("pump").with_values(rb.exponential(0.2), time_unit="yr")


@pytest.mark.parametrize("t", ["2 yr", "2yr", "2 years", "730 d", "17520 h", "17.52 kh", "24 months", "1.0512e6 min"])
def test_spellings(t):
    assert PUMP.reliability(t=t) == close(math.exp(-0.4))
    assert list(PUMP.reliability(None, [t, 1])) == close([math.exp(-0.4), math.exp(-0.2)])


@pytest.mark.parametrize("t", ["2", "yr", "-2 yr", "2/yr", "2 km", "2 cycles", "2 yr 3 d", "1,000 h", "2 lightyears"])
def test_what_is_no_time(t):
    with pytest.raises(rb.ModelError, match="not a number"):
        PUMP.reliability(t=t)


def test_a_system_without_a_unit_refuses_and_its_remedy_holds():
    bare = rb.component("pump", rb.exponential(0.2))
    with pytest.raises(rb.ModelError, match="give time_unit="):
        bare.reliability(t="2 yr")
    assert bare.with_values(time_unit="yr").reliability(t="2 yr") == close(math.exp(-0.4))


@pytest.mark.slow
def test_every_call_that_takes_a_time_takes_text():
    system = cases()["crews"].twin.system.with_values(time_unit="d")
    timed = [name for name, call in CALLS.items() if name.endswith(" {'t': None}")]
    assert {"importance {'t': None}", "plot.lifetime {'t': None}", "all_pairs {'t': None}"} <= set(timed)
    for name in timed:
        as_number, as_text = (outcome_of(lambda s, t=t: CALLS[name].func({"t": t}, s), system) for t in (T, "48 h"))  # noqa: B023
        assert as_text == as_number, name


@pytest.mark.parametrize(
    ("law", "in_years"),
    [
        (rb.exponential("0.2/yr"), rb.exponential(0.2)),
        (rb.exponential(mttf="5 yr"), rb.exponential(0.2)),
        (rb.weibull(2, "730 d"), rb.weibull(2, 2)),
        (rb.repairable("1000 FIT", mttr="73 d"), rb.repairable(0.00876, 5)),
        (rb.proof_tested("0.1 per year", "9 months", repair_time="73 d"), rb.proof_tested(0.1, 0.75, repair_time=0.2)),
        (rb.standby(rb.exponential("0.2/yr"), 2, dormant_rate="0.1/yr"), rb.standby(0.2, 2, dormant_rate=0.1)),
        (rb.time_reserve("2/yr", "5/yr", "73 d"), rb.time_reserve(2, 5, 0.2)),
    ],
    ids=repr,
)
def test_a_law_in_text_serves_a_system_in_any_unit(law, in_years):
    right = PUMP.unavailability(in_years, t=2)
    assert PUMP.unavailability(law, t=2) == close(right, 1e-9)
    assert rb.component("a").unavailability({"a": law}, t="2 yr") == close(right, 1e-9)
    link = rb.from_graph(nx.Graph([(0, 1, {"p": law})]))
    for system in (rb.component("a", law), rb.component("a").with_values(law), link, rb.from_graph(link.graph)):
        assert system.time_unit == "h" and system.unavailability(t="2 yr") == close(right, 1e-9)
        assert (system | ~PUMP.with_values(1)).with_values(time_unit="yr").unavailability(t=2) == close(right, 1e-9)


def test_new_links_units_and_phases_take_such_laws():
    line = network(values=rb.exponential(0.2)).with_values(time_unit="yr")
    written, plain = rb.exponential("0.3/yr"), rb.exponential(0.3)
    for ask in (
        lambda law: line.candidate_links({("s", "t"): law}, t=1)["s", "t"],
        lambda law: line.allocate({"c": [{"p": law, "cost": 1}]}, {"cost": 2}, t=1).unreliability,
        lambda law: rb.mission([(line, 1), (line, 0.5, law)]).unreliability(),
    ):
        assert ask(written) == close(ask(plain))
    assert rb.mission([(PUMP, "6 months"), (PUMP, "1.5 yr")]).reliability() == close(math.exp(-0.4))


def test_a_number_without_a_unit_beside_one_that_has_it():
    with pytest.warns(rb.ModelWarning, match="rate=0.001 names no unit"):
        assert rb.repairable(0.001, mttr="30 min") == rb.repairable(0.001, 2)
    with pytest.warns(rb.ModelWarning, match="'b' name no unit"):
        rb.series("a", "b").with_values({"a": rb.exponential("1/yr"), "b": rb.exponential(0.1)})


def test_a_voted_group_and_the_command_line(tmp_path, capsys):
    written = rb.voted(1, 2, "XV", du="900 FIT", interval="1 yr", mttr="1 d", beta=0.1, partial=("3 months", 0.5))
    plain = rb.voted(1, 2, "XV", du=9e-7, interval=8760, mttr=24, beta=0.1, partial=(2190, 0.5))
    assert written.sil("10 yr").pfd_avg == close(plain.sil(87_600).pfd_avg)
    PUMP.save(tmp_path / "pump.json")
    assert main(["analyze", str(tmp_path / "pump.json"), "--time", "730 d"]) == 0
    assert f"{math.exp(-0.4):.6f}" in capsys.readouterr().out


@pytest.mark.parametrize(("switching", "is_doubted"), [(0.5, True), (1, True), (1 / 8760, False), ("6 months", False)])
def test_a_switching_time_that_was_hardly_meant_in_years(switching, is_doubted):
    feeder = rb.from_graph(nx.path_graph(3), sources=[0]).with_values(rb.repairable(0.1, 2190), time_unit="yr")
    with pytest.warns(rb.ModelWarning, match="is in years") if is_doubted else nullcontext():
        feeder.supply(switching=switching)
