"""Units of time are carried along, and repair is never left out in silence."""

import math

import networkx as nx
import numpy as np
import pytest
import scipy.stats
from oracle import close

import reliabdd as rb

pytestmark = pytest.mark.filterwarnings("error::reliabdd.ModelWarning")


def link(ends, rate, unit):
    return rb.from_graph(nx.Graph([ends])).with_values(rb.exponential(rate), time_unit=unit)


def test_the_unit_survives_the_graph_and_parts_in_other_units_are_converted():
    hours, years = link("st", 0.001, "h"), link("uv", 1, "yr")
    assert rb.from_graph(years.graph).time_unit == "yr"
    both = hours & years
    assert both.time_unit == "h" and both.reliability(t=10) == close(math.exp(-0.01 - 10 / 8760))


def test_another_unit_converts_the_phases_of_a_mission(tmp_path):
    part = link("cd", 0.5, "yr")
    rb.mission([(part, 1), (part, 1, rb.exponential(1))]).save(tmp_path / "mission.json")
    assert rb.load(tmp_path / "mission.json", time_unit="h").unreliability() == close(-math.expm1(-1.5))


def test_a_repair_rate_of_zero_is_no_repair():
    assert rb.component("a").availability(rb.repairable(1e-4, 0), t=1000) == close(math.exp(-0.1))


def test_repair_and_tests_that_were_not_asked_about_get_a_warning():
    trip = rb.component("DD", rb.repairable(5e-6, mttr=8)) & rb.component("DU", rb.proof_tested(5e-7, 8760))
    with pytest.warns(rb.ModelWarning, match="of='unavailability'"):
        trip.importance(t=8760)
    assert trip.importance(t=8760, of="mean_unavailability")["criticality"]["DU"] > 0.98
    with pytest.warns(rb.ModelWarning, match="repair=False"):
        trip.reliability(t=8761)
    assert trip.reliability(t=8761, repair=False) == close(math.exp(-5.5e-6 * 8761))
    pair = rb.parallel("a", "b").with_values(rb.repairable(mttf=200, mttr=4))
    with pytest.warns(rb.ModelWarning, match="mttf leaves out the repair"):
        assert pair.mttf() == close(300)
    assert pair.mttf(repair=True) == close(5300)


def test_a_standby_pair_and_a_feeder_count_their_repair():
    both_down = 0.01**2 / 2
    pumps = rb.component("pumps", rb.standby(rb.repairable(mttf=1000, mttr=10), 2))
    assert pumps.unavailability(t=8760) == close(both_down / (1.01 + both_down), 1e-6)
    feeder = rb.from_graph(nx.path_graph(3), sources=[0]).with_values(rb.repairable(1e-3, 0.1))
    assert feeder.supply(t=1000)["unavailability"][2] == close(1 - (0.1 / 0.101) ** 2, 1e-9)


def test_scipys_histograms_and_tables_are_lifetimes():
    histogram = scipy.stats.rv_histogram((np.array([1, 0, 3]), np.array([0.0, 10, 20, 30])), density=False)
    assert rb.component("a", histogram).mttf() == close(20, 1e-7)
    assert rb.component("a", scipy.stats.rv_discrete(values=([1.5, 2.5, 7], [0.2, 0.3, 0.5]))).mttf() == close(
        4.55, 1e-7
    )


def test_extreme_lifetimes_keep_their_digits():
    part = rb.component("a")
    steep = rb.mission([(part, 0.1), (part, 1000)]).unreliability(rb.weibull(100, 2000))
    assert steep == close((1000.1 / 2000) ** 100, 1e-9)
    assert part.availability(rb.proof_tested(1, 100), t=50) == close(math.exp(-50))
