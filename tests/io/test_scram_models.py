"""The models that Debian's package `scram` ships, against SCRAM itself."""

import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest
from oracle import close

import reliabdd as rb

MODELS = Path("/usr/share/scram/input")
pytestmark = pytest.mark.skipif(not (shutil.which("scram") and MODELS.is_dir()), reason="needs Debian's 'scram'")


def both(names):
    paths = [MODELS / name for name in names.split()]
    command = ["scram", "--bdd", "--probability", "true", "--ccf", "true", "-l", "1", *map(str, paths)]
    return paths, command


def report(command):
    return ElementTree.fromstring(subprocess.run(command, capture_output=True, text=True, check=True).stdout)


@pytest.mark.slow
@pytest.mark.parametrize(
    "names",
    [
        "BSCU/BSCU.xml",
        "Baobab/baobab1.xml Baobab/baobab1-basic-events.xml",
        "Baobab/baobab2.xml Baobab/baobab2-basic-events.xml",
        "CEA9601/CEA9601.xml CEA9601/CEA9601-basic-events.xml",
        "Chinese/chinese.xml Chinese/chinese-basic-events.xml",
        "HIPPS/HIPPS.xml",
        "Lift/lift.xml",
        "SmallTree/SmallTree.xml",
        "Theatre/theatre.xml",
        "ThreeMotor/three_motor.xml",
        "TwoTrain/two_train.xml",
        "TwoTrain/common_cause.xml",
        "ne574/ne574.xml",
    ],
)
def test_fault_trees(names):
    paths, command = both(names)
    tops = report(command).findall(".//sum-of-products")
    assert tops
    for top in tops:
        assert rb.load(paths, top=top.get("name")).unreliability(t=8760) == close(float(top.get("probability")), 1e-5)


@pytest.mark.parametrize(
    "names",
    [
        "EventTrees/attack.xml",
        "EventTrees/bcd.xml",
        "EventTrees/gas_leak/gas_leak_reactive.xml",
        "EventTrees/gas_leak/gas_leak_reactive.xml EventTrees/gas_leak/gas_leak.xml",
        "ThreeMotor/three_motor.xml ThreeMotor/event_tree.xml",
        "TwoTrain/two_train.xml TwoTrain/event_tree.xml",
        "TwoTrain/common_cause.xml TwoTrain/event_tree.xml",
    ],
)
def test_event_trees(names):
    paths, command = both(names)
    theirs = {
        (event.get("name"), sequence.get("name")): float(sequence.get("value"))
        for event in report(command).findall("results/initiating-event")
        for sequence in event.findall("sequence")
    }
    assert dict(rb.load_event_trees(paths).probabilities(t=8760)) == close(theirs, 1e-5)


@pytest.mark.parametrize(
    ("name", "what"),
    [
        ("TwoTrain/substitutions.xml", "substitution"),
        ("TwoTrain/nondeclarative_substitutions.xml", "substitution"),
        ("TwoTrain/two_train_alignment.xml", "alignment"),
        ("EventTrees/attack_alignment.xml", "alignment"),
    ],
)
def test_what_is_not_read_is_refused_by_name(name, what):
    with pytest.raises(rb.ModelError, match=what):
        rb.load(MODELS / name)
