"""A program written against a release keeps working: its names, signatures, result types, flags and JSON keys."""

import inspect
import json
import shlex
import shutil
import subprocess
import sys
from collections.abc import Mapping
from functools import reduce
from pathlib import Path

import networkx as nx
import pytest
import scipy.stats

import reliabdd as rb
from reliabdd import cli

RELEASE = Path(__file__).parent / "0.1.0"
SURFACE = json.loads((RELEASE / "surface.json").read_text(encoding="utf-8"))
SCOPE = {"rb": rb, "scipy": scipy, "Mapping": Mapping}


def public(dotted):
    return reduce(getattr, dotted.split(".")[1:], rb)


def assert_accepts(function, released):
    """Old parameters keep their name, place, kind and default; new ones are optional."""
    present = {name: item for name, item in inspect.signature(function).parameters.items() if name != "self"}
    for place, old in enumerate(released):
        if old["kind"] == "var_keyword":
            continue  # test_options_are_taken calls with each
        new = present[old["name"]]
        if old["kind"] == "keyword_only":
            assert new.kind in (new.KEYWORD_ONLY, new.POSITIONAL_OR_KEYWORD)
        else:
            assert (new.kind.name.lower(), list(present).index(new.name)) == (old["kind"], place)
        assert "default" not in old or repr(new.default) == old["default"]
    for name in present.keys() - {old["name"] for old in released}:
        assert present[name].default is not inspect.Parameter.empty or present[name].kind.name.startswith("VAR")


@pytest.mark.parametrize("module", SURFACE["modules"])
def test_names(module):
    assert set(SURFACE["modules"][module]) <= set(public(module).__all__)
    assert all(hasattr(public(module), name) for name in public(module).__all__)


@pytest.mark.parametrize("name", SURFACE["errors"])
def test_errors(name):
    assert all(issubclass(public(name), eval(base, dict(SCOPE))) for base in SURFACE["errors"][name])


@pytest.mark.parametrize("name", SURFACE["callables"])
def test_signature(name):
    assert_accepts(public(name), SURFACE["callables"][name])


OPTIONS = {"terminals": None, "sources": None, "failing": "both", "perfect": [], "order": "bfs", "memory": "1GB"}
ARGUMENTS = {
    "all_pairs": (nx.path_graph(3), 0.5),
    "from_matrix": ([[0, 0.9], [0.9, 0]],),
    "outputs": (nx.path_graph(3), [0], [2]),
    "load": (RELEASE / "network.csv",),
    "bridge_network": (),
    "random_graph": (4, 5),
}


@pytest.mark.parametrize(
    ("name", "option"),
    [(name, x) for name, listed in SURFACE["callables"].items() for old in listed for x in old.get("accepts", ())],
)
def test_options_are_taken(name, option):
    assert public(name)(*ARGUMENTS.get(name.split(".")[-1], (3,)), **{option: OPTIONS.get(option)}) is not None


@pytest.mark.parametrize("name", SURFACE["types"])
def test_result_type(name):
    released = SURFACE["types"][name]
    example = eval(released["example"], dict(SCOPE))
    assert all(isinstance(example, eval(base, dict(SCOPE))) for base in released["is_a"])
    assert all(hasattr(example, attribute) for attribute in released["attributes"] + released["protocols"])
    for method, parameters in released["methods"].items():
        assert_accepts(getattr(example, method), parameters)
    if "unpacks_as" in released:
        assert tuple(example) == tuple(getattr(example, attribute) for attribute in released["unpacks_as"])


@pytest.mark.parametrize(
    ("command", "flag"),
    [
        pytest.param(command, flag, id=f"{command} {flag['flags'][-1]}")
        for command, own in SURFACE["cli"]["commands"].items()
        for flag in SURFACE["cli"]["shared_flags"] + own
    ],
)
def test_flag(command, flag):
    plain = vars(cli.parsed([command, "file"]))
    for spelling in flag["flags"]:
        changes = []
        for choice in flag.get("choices", ["7"]):
            given = {"nothing": [], "one": [choice], "several": ["7", "8"]}[flag["takes"]]
            options = vars(cli.parsed([command, "file", spelling, *given]))
            assert options["files"] == ["file"]
            changes += [key for key in options if options[key] != plain[key]]
        [key] = set(changes)
        assert "default" not in flag or plain[key] == flag["default"]


def key_paths(item, prefix=""):
    if isinstance(item, list):
        return set.intersection(*(key_paths(member, f"{prefix}[]") for member in item)) if item else set()
    found = set()
    for key, member in item.items() if isinstance(item, dict) else ():
        path = f"{prefix}.{key}".lstrip(".")
        found |= {path, *key_paths(member, path)}
    return found


@pytest.mark.parametrize("line", SURFACE["cli"]["json_keys"])
def test_json_keys(line, tmp_path, monkeypatch, capsys):
    shutil.copy(RELEASE / "network.json", tmp_path)
    monkeypatch.chdir(tmp_path)
    assert cli.main(shlex.split(line)[1:]) == 0
    assert set(SURFACE["cli"]["json_keys"][line]) <= key_paths(json.loads(capsys.readouterr().out))


@pytest.mark.parametrize(("arguments", "status"), [(["--version"], 0), (["analyze", "missing.csv"], 2)])
def test_the_package_runs_as_a_program(arguments, status):
    run = subprocess.run([sys.executable, "-m", "reliabdd", *arguments], capture_output=True, text=True)
    assert run.returncode == status and (run.stdout + run.stderr).startswith("reliabdd")


def test_an_interrupt_has_status_130(monkeypatch):
    def interrupt(*arguments, **options):
        raise KeyboardInterrupt

    monkeypatch.setattr(rb.System, "polynomial", interrupt)
    assert cli.main(["polynomial", str(RELEASE / "network.json")]) == 130
