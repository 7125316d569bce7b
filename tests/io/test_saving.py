"""A writer proves itself: what a question reads comes back, or the loss is said."""

import math
import re
import shutil
import subprocess

import networkx as nx
import pytest
from oracle import close

import reliabdd as rb
from reliabdd.io.native import document
from reliabdd.io.open_psa import writer

pytestmark = pytest.mark.filterwarnings("error::reliabdd.ModelWarning")


def line(value=0.9, **node):
    graph = nx.path_graph(3)
    graph.nodes[2].update(node)
    return rb.from_graph(graph, sources=[0]).with_values(value)


@pytest.mark.parametrize(
    ("system", "suffix", "lost"),
    [
        (line(customers=5), ".csv", "the attribute 'customers'"),
        (line(**{"Demand (MW)": 5}), ".graphml", "the attribute 'demand'"),
        (line(rb.exponential(1, dormancy=0.5)), ".gml", "the dormancies"),
        (line().with_common_cause([(0, 1), (1, 2)], beta=0.1), ".xml", "common-cause groups"),
        (rb.from_graph(nx.Graph([(0, 1, {"capacity": {0: 0.1, 5: 0.9}})])), ".csv", "the attribute 'capacity'"),
    ],
)
def test_a_loss_is_said_and_json_has_none(system, suffix, lost, tmp_path):
    with pytest.warns(rb.ModelWarning, match=f"does not keep.*{lost}.*save as .json"):
        system.save(tmp_path / f"system{suffix}")
    system.save(tmp_path / "system.json")


@pytest.mark.parametrize(
    ("module", "suffix", "old", "new"),
    [(writer, ".xml", b"or>", b"and>"), (writer, ".xml", b"0.25", b"0.26"), (document, ".json", b"{", b'{"x": 1,')],
)
def test_a_writer_that_errs_is_caught(module, suffix, old, new, tmp_path, monkeypatch):
    written = module.write
    calls = iter([lambda *given: written(*given).replace(old, new, 1 if suffix == ".json" else -1), written])
    monkeypatch.setattr(module, "write", lambda *given: next(calls)(*given))
    with pytest.raises(rb.ModelError, match="cannot hold the system"):
        rb.series("a", "b").with_values(rb.exponential(0.25)).save(tmp_path / f"system{suffix}")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("unit", "hours"), [("s", 1 / 3600), ("h", 1), ("d", 24), ("month", 730), ("yr", 8760)])
def test_open_psa_gives_the_same_in_scram_in_any_unit(unit, hours, tmp_path):
    laws = {
        "a": rb.exponential(2e-5 * hours),
        "b": rb.weibull(2, 30_000 / hours),
        "c": rb.proof_tested(1e-5 * hours, 5000 / hours),
        "d": rb.proof_tested(0, 500 / hours),
    }
    rb.series(*laws).with_values(laws, time_unit=unit).save(path := tmp_path / "model.xml")
    right = -math.expm1(-2e-5 * 8760 - (8760 / 30_000) ** 2 - 1e-5 * 3760)
    loaded = rb.load(path)
    assert loaded.time_unit == unit and loaded.unavailability(t=8760 / hours) == close(right, 1e-9)
    if not shutil.which("scram"):
        pytest.skip("needs SCRAM")
    command = ["scram", "--probability", "true", "--mission-time", "8760", path]
    report = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert float(re.search(r'<sum-of-products[^>]*probability="([^"]+)"', report)[1]) == close(right, 1e-5)


def test_a_file_of_0_3_0_in_days_keeps_its_meaning(load):
    text = (
        '<opsa-mef><attributes><attribute name="time-unit" value="d"/></attributes><define-fault-tree name="f">'
        '<define-gate name="top"><basic-event name="a"/></define-gate><define-basic-event name="a"><exponential>'
        '<float value="0.001"/><system-mission-time/></exponential></define-basic-event></define-fault-tree></opsa-mef>'
    )
    assert load(text, "old.xml").reliability(t="1 yr") == close(math.exp(-0.365))
