"""Event trees and deviates of Open-PSA models, against sums by hand."""

import csv
import pickle

import pytest
from oracle import ROOT, SHARED, close, needs_shared

import reliabdd as rb

LEAK = ROOT / "examples/leak.xml"


def written(tmp_path, body):
    (tmp_path / "model.xml").write_text(f"<opsa-mef>{body}</opsa-mef>")
    return tmp_path / "model.xml"


def test_success_branches_count_and_a_sequence_is_a_system():
    trees = rb.load_event_trees(LEAK)
    expected = {"safe": 0.999 * 0.98, "vented": 0.999 * 0.02 * 0.97, "fire": 0.001 + 0.999 * 0.02 * 0.03}
    for name, chance in expected.items():
        assert trees.probabilities()["leak", name] == close(chance)
        assert trees.system("leak", name).unreliability(method="enumeration") == close(chance)
    assert dict(pickle.loads(pickle.dumps(trees.probabilities()))) == dict(trees.probabilities())


def test_a_house_event_holds_from_where_it_is_set(tmp_path):
    path = written(
        tmp_path,
        """<define-initiating-event name="I" event-tree="T"/><define-event-tree name="T"><define-sequence name="S"/>
        <initial-state><collect-formula><not><gate name="g"/></not></collect-formula>
        <set-house-event name="h"><constant value="true"/></set-house-event>
        <collect-formula><gate name="g"/></collect-formula><collect-expression><float value="0.5"/></collect-expression>
        <sequence name="S"/></initial-state></define-event-tree><define-fault-tree name="F">
        <define-gate name="g"><and><house-event name="h"/><basic-event name="a"/></and></define-gate>
        <define-house-event name="h"/><define-basic-event name="a"><float value="0.2"/></define-basic-event>
        </define-fault-tree>""",
    )
    trees = rb.load_event_trees(path)
    assert trees.probabilities()["I", "S"] == close(0.1)
    with pytest.raises(rb.ModelError, match="collects expressions"):
        trees.system("I", "S")


def test_events_that_share_a_parameter_share_a_draw(tmp_path):
    events = "".join(f'<define-basic-event name="{x}"><parameter name="u"/></define-basic-event>' for x in "ab")
    path = written(
        tmp_path,
        f"""<define-fault-tree name="F"><define-gate name="t"><and><basic-event name="a"/><basic-event name="b"/></and>
        </define-gate>{events}<define-parameter name="u"><uniform-deviate><float value="0"/><float value="1"/>
        </uniform-deviate></define-parameter></define-fault-tree>""",
    )
    rb.load(path).save(tmp_path / "saved.json")
    for system in (rb.load(path), rb.load(tmp_path / "saved.json")):
        assert system.unreliability() == 0.25
        assert system.uncertainty(samples=40_000, seed=0).unreliability.mean == close(1 / 3, 0.02)


@pytest.mark.slow
@needs_shared
def test_the_generic_plant():
    rows = list(csv.DictReader((SHARED / "pwr/expected.csv").read_text().splitlines()))
    for name in {row["file"] for row in rows}:
        expected = {(x["initiating_event"], x["sequence"]): float(x["probability"]) for x in rows if x["file"] == name}
        assert dict(rb.load_event_trees(SHARED / "pwr" / name).probabilities()) == close(expected, 1e-10)
