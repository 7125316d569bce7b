"""The cases of repair and dependence in the shared reference data. Each file explains its own form."""

import json
from fractions import Fraction

import networkx as nx
import pytest
from oracle import SHARED, by_key, needs_shared

import reliabdd as rb

REFERENCE = SHARED / "reference"


def cases_of(*files):
    return [case for name in files if SHARED.is_dir() for case in json.loads((REFERENCE / name).read_text())["cases"]]


def exact(item):
    if isinstance(item, dict | list):
        return {key: exact(x) for key, x in item.items()} if isinstance(item, dict) else list(map(exact, item))
    return Fraction(item) if isinstance(item, str) and item[:1].isdigit() else item


def named(name):
    return tuple(name.split("-")) if "-" in name else name


def built(case, folder):
    [(kind, given), *_], options = case["system"].items(), dict(case["system"].get("options", {}))
    for name, text in case["system"].get("texts", {}).items():
        (folder / name).write_text(text)
    if kind.startswith("load"):
        options |= {"values": folder / options["values"]} if "values" in options else {}
        return getattr(rb, kind)((folder if "texts" in case["system"] else REFERENCE) / given, **options)
    if kind == "network":
        graph = (nx.DiGraph if given.get("directed") else nx.Graph)(list(map(tuple, given["edges"])))
        nx.set_node_attributes(graph, given.get("nodes", {}))
        nx.set_node_attributes(graph, {name: 1 for name in case["values"] if name in graph}, "p")
        for u, v, data in graph.edges(data=True):
            data |= {"p": 1} if {f"{u}-{v}", f"{v}-{u}"} & case["values"].keys() else {}
        system = rb.from_graph(graph, given["terminals"], sources=given.get("sources"))
    else:
        system = {"paths": rb.from_paths, "fault_tree": rb.from_fault_tree, "k_of_n": lambda x: rb.k_of_n(*x)}[kind](
            given
        )
    for name, value in case["values"].items():
        [(law, arguments)] = exact(value).items()
        system = system.with_values(q={named(name): arguments if law == "q" else getattr(rb, law)(**arguments)})
    for group in case.get("common_cause", ()):
        system = system.with_common_cause(**exact(group))
    return system


def matches(found, expected, tolerance):
    if isinstance(expected, dict):
        for key, own in expected.items():
            part = getattr(found, key) if hasattr(found, key) else found[named(key)]
            matches(part, own, tolerance[key] if isinstance(tolerance, dict) else tolerance)
    else:
        assert found == (pytest.approx(float(exact(expected)), rel=tolerance, abs=0) if tolerance else exact(expected))


@pytest.mark.slow
@needs_shared
@pytest.mark.parametrize("case", cases_of("repair.json", "dependence.json"), ids=by_key("name"))
def test_case(case, tmp_path):
    system = built(case, tmp_path)
    if isinstance(system, rb.System):  # everything must outlast saving
        system.save(tmp_path / "saved.json")
        system = rb.load(tmp_path / "saved.json")
    for check in case["checks"]:
        call, arguments, expected = check["call"], check.get("args", {}), check["expect"]
        if call == "components":
            found = len(system.components)
        elif call == "prime_implicants":
            assert set(system.prime_implicants()) == {frozenset(map(tuple, own)) for own in expected}
            continue
        elif call in ("probabilities", "system"):
            chances = system.probabilities(**arguments)
            assert set(map("/".join, chances)) == set(expected)
            for key in chances:
                found = chances[key] if call == "probabilities" else system.system(*key).unreliability(**arguments)
                matches(found, expected["/".join(key)], check["tolerance"])
            continue
        elif call == "uncertainty":
            spread = system.uncertainty(**arguments).unreliability
            found = {"mean": spread.mean, "deviation": spread.deviation} | {
                str(x): y for x, y in spread.quantiles.items()
            }
        else:
            found = getattr(system, call)(**arguments)
        matches(found, expected, check["tolerance"])
        if call in ("unavailability", "mean_unavailability", "failure_frequency"):
            assert system.cross_check(**arguments, of=call, seconds=0.3)["markov"].agrees is not False
