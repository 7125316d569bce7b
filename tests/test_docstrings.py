"""Every public name has a NumPy-style docstring that fits its signature, real types, and an example that runs."""

import doctest
import importlib
import inspect
import pkgutil
import shutil
import typing

import matplotlib
import pytest
from doctests import failures
from numpydoc.docscrape import NumpyDocString
from oracle import ROOT

import reliabdd as rb


def members(cls):
    """The methods and properties that users see. Of a law, that is one; the rest serve the numerics."""
    if hasattr(cls, "probabilities") and cls is not rb.EventTrees:
        return ["probabilities"] if cls is rb.Lifetime else []
    own = [base for base in cls.__mro__ if base.__module__.startswith("reliabdd")]
    found = {name: item for base in own for name, item in vars(base).items() if not name.startswith("_")}
    described = (name for name, item in found.items() if inspect.isfunction(item) or isinstance(item, property))
    return [name for name in described if not hasattr(dict, name)]


PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in (rb, rb.catalog, rb.plot)
    for name in module.__all__
    if callable(getattr(module, name))
}
PUBLIC |= {
    f"{name}.{member}": getattr(cls, member)
    for name, cls in PUBLIC.items()
    if inspect.isclass(cls)
    for member in members(cls)
}
FUNCTIONS = {name: getattr(item, "fget", item) for name, item in PUBLIC.items() if not inspect.isclass(item)}


def sections(name):
    return NumpyDocString(inspect.getdoc(PUBLIC[name]))


def named(entries):
    return [name.strip(" *") for entry in entries for name in entry.name.split(",")]


@pytest.mark.parametrize("name", PUBLIC)
def test_there_is_a_definition_and_an_example(name):
    assert sections(name)["Summary"] and any(line.startswith(">>>") for line in sections(name)["Examples"])


@pytest.mark.parametrize("name", FUNCTIONS)
def test_parameters_and_the_answer_are_described(name):
    signature = inspect.signature(FUNCTIONS[name])
    assert named(sections(name)["Parameters"]) == [x for x in signature.parameters if x != "self"]
    assert bool(sections(name)["Returns"]) == (signature.return_annotation not in (None, "None"))


@pytest.mark.parametrize("name", [name for name, item in PUBLIC.items() if hasattr(item, "__match_args__")])
def test_the_fields_of_a_result_are_described(name):
    assert set(PUBLIC[name].__match_args__) <= set(named(sections(name)["Attributes"]))


@pytest.mark.parametrize("name", FUNCTIONS)
def test_no_parameter_takes_just_anything(name):
    hints = typing.get_type_hints(FUNCTIONS[name])
    assert hints.keys() == inspect.signature(FUNCTIONS[name]).parameters.keys() - {"self"} | {"return"}
    assert typing.Any not in hints.values()


@pytest.mark.slow
def test_the_examples_run(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")
    modules = [found.name for found in pkgutil.walk_packages(rb.__path__, "reliabdd.") if "__main__" not in found.name]
    finder = doctest.DocTestFinder()
    docstrings = [found for name in ["reliabdd", *modules] for found in finder.find(importlib.import_module(name))]
    assert sum(len(docstring.examples) for docstring in docstrings) > len(PUBLIC)
    assert [docstring.name for docstring in docstrings if failures(docstring)] == []
