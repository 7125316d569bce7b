"""Files and pickles that a release saved open whole. Each `expected.json` says what its folder's files give."""

import io
import json
import math
import pickle
import shutil
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import sympy
from oracle import close

import reliabdd as rb

HERE = Path(__file__).parent
SAMPLES = {
    listing.parent / name: sample
    for listing in sorted(HERE.rglob("expected.json"))
    for name, sample in json.loads(listing.read_text(encoding="utf-8"))["files"].items()
}
SCOPE = {"rb": rb, "np": np, "sympy": sympy, "Fraction": Fraction, "inf": math.inf}


def short(path):
    return path.relative_to(HERE).as_posix()


def opened(path):
    if path.suffix == ".pickle":
        return pickle.loads(path.read_bytes())
    return rb.load(path, **SAMPLES[path].get("options", {}))


def assert_same(found, expected):
    if isinstance(expected, sympy.Expr):
        plain = found.subs({symbol: sympy.Symbol(symbol.name) for symbol in found.free_symbols})
        assert sympy.simplify(plain - expected) == 0
        return
    assert isinstance(found, type(expected))
    if isinstance(expected, float | np.ndarray):
        assert found == close(expected, 1e-9)
    elif isinstance(expected, dict):
        assert found.keys() == expected.keys()
        assert_same([found[key] for key in expected], list(expected.values()))
    elif isinstance(expected, list | tuple):
        for pair in zip(found, expected, strict=True):
            assert_same(*pair)
    else:
        assert found == expected


def assert_gives(thing, path):
    for question, answer in SAMPLES[path]["gives"].items():
        assert_same(eval(question, SCOPE | {"s": thing}), eval(answer, dict(SCOPE)))


@pytest.mark.parametrize("path", SAMPLES, ids=short)
def test_it_opens_whole(path):
    assert_gives(opened(path), path)


@pytest.mark.parametrize("path", SAMPLES, ids=short)
def test_it_can_be_pickled_again(path):
    assert_gives(pickle.loads(pickle.dumps(opened(path))), path)


@pytest.mark.slow
@pytest.mark.parametrize("path", [path for path, sample in SAMPLES.items() if sample.get("cold")], ids=short)
def test_a_pickle_opens_before_reliabdd_is_imported(path, tmp_path):
    shutil.copy(path, tmp_path / "old")
    program = "import pickle; pickle.dump(pickle.load(open('old', 'rb')), open('new', 'wb'))"
    subprocess.run([sys.executable, "-c", program], cwd=tmp_path, check=True)
    assert_gives(pickle.loads((tmp_path / "new").read_bytes()), path)


def test_every_sample_is_listed():
    files = {path for path in HERE.glob("[0-9]*/**/*") if path.is_file()}
    assert {path.name for path in files - SAMPLES.keys()} == {"expected.json", "surface.json"}


@pytest.mark.parametrize("path", SAMPLES, ids=short)
def test_a_new_pickle_names_nothing_internal(path):
    asked = set()

    class Watching(pickle.Unpickler):
        def find_class(self, module, name):
            asked.add((module, name))
            return super().find_class(module, name)

    Watching(io.BytesIO(pickle.dumps(opened(path)))).load()
    ours = {pair for pair in asked if pair[0].startswith("reliabdd")}
    if path.parent.name == "protocols":  # these also hold errors, functions and classes, which go by their names
        ours -= {("reliabdd", name) for name in ("ModelError", "UnknownKeyError", "k_of_n", "weibull")}
        ours -= {("reliabdd.plot", "diagram"), *((own.__module__, own.__name__) for own in (rb.System, rb.Standby))}
    assert ours == {("reliabdd", "_restore")}


@pytest.mark.parametrize(
    "released",
    [
        *(HERE / "0.1.0" / f"{name}.json" for name in ("network", "blocks", "directed", "paths", "lifetimes")),
        *(HERE / "0.1.0" / f"{name}.json" for name in ("symbols", "time-laws")),
        *(path for path in SAMPLES if path.match("0.[23].0/*.json")),
    ],
    ids=short,
)
def test_json_is_written_as_the_release_wrote_it(released, tmp_path):
    rb.load(released).save(tmp_path / "again.json")
    again, written = (json.loads(path.read_text()) for path in (tmp_path / "again.json", released))
    if "causes" not in written:  # 0.3.0 added this key, and earlier releases pass over it.
        again.pop("causes", None)
    assert again == written
