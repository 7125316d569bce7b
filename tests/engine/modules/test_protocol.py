"""A new kind of module needs the protocol's methods, and no change to any pass."""

from fractions import Fraction

import networkx as nx
import pytest

import reliabdd as rb
from reliabdd.engine import assemble
from reliabdd.engine.modules.protocol import Module

METHODS = {name for name in vars(Module) if not name.startswith("_")}


class Foreign:
    """Related to no class of the package, and with nothing but what the protocol names."""

    def __init__(self, inner):
        self._inner = inner

    def __getattr__(self, name):
        if name not in METHODS:
            raise AssertionError(f"a pass asked a module for {name!r}, which is not in the protocol")
        return (lambda: self) if name == "prepared" else getattr(self._inner, name)


QUESTIONS = {
    "floats": lambda system: system.unreliability(q=0.01),
    "arrays": lambda system: system.reliability([0.5, 0.9]).tolist(),
    "fractions": lambda system: system.birnbaum(Fraction(1, 3)),
    "polynomial": lambda system: system.polynomial(),
    "importance": lambda system: dict(system.importance(0.9)["fussell_vesely"]),
    "cuts": lambda system: set(system.minimal_cuts()),
    "bounds": lambda system: system.bounds(0.9).lower,
    "dominant": lambda system: system.dominant(rb.weibull(2)).components,
    "order": lambda system: (system.order, system.size),
}


@pytest.mark.parametrize("question", QUESTIONS)
def test_passes_use_the_protocol_alone(question, monkeypatch):
    def system():
        return rb.from_graph(nx.grid_2d_graph(3, 3), [(0, 0), (2, 2)]) & rb.k_of_n(2, "a", "b", "c")

    expected, made = QUESTIONS[question](system()), []
    engine = assemble.core_module
    monkeypatch.setattr(assemble, "core_module", lambda *given: made.append(Foreign(engine(*given))) or made[-1])
    assert QUESTIONS[question](system()) == expected
    assert made
