"""The structure function as a SymPy Boolean: one more arithmetic for the modules to fold over."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy

from reliabdd.engine.modules.protocol import Module
from reliabdd.engine.modules.tree import Branch, ModuleTree
from reliabdd.engine.passes.family_tree import FamilyTree
from reliabdd.errors import TooLargeError
from reliabdd.model import questions
from reliabdd.model.inputs.identifiers import unique_texts
from reliabdd.numerics.rings import Ring
from reliabdd.query.subject import Subject

_MOST_SYMBOLS, _DEEPEST, _MOST_WORK = 50_000, 100, 400_000
_MOST_SETS = 2_000


@dataclass(frozen=True)
class _Boolean:
    """With its size and depth as a tree, since SymPy walks a shared part once for each use."""

    value: Any
    size: int = 0
    depth: int = 0

    def __add__(self, other: "_Boolean") -> "_Boolean":
        return _joined(sympy.Or, self, other)

    def __sub__(self, other: "_Boolean") -> "_Boolean":
        return _joined(sympy.And, self, _joined(sympy.Not, other))


def _joined(connective: Any, *parts: _Boolean) -> _Boolean:
    size, depth = sum(part.size for part in parts), 1 + max((part.depth for part in parts), default=0)
    if size > _MOST_SYMBOLS or depth > 2 * _DEEPEST:
        raise _too_large()
    value = connective(*(part.value for part in parts))
    same = (part for part in parts if part.value == value)
    return _Boolean(value) if value in (sympy.true, sympy.false) else next(same, _Boolean(value, size, depth))


def _too_large() -> TooLargeError:
    return TooLargeError("the structure function is too long for one SymPy expression: use to_dd() or minimal_paths()")


class _Booleans(Ring[_Boolean]):
    def __init__(self, monotone: bool) -> None:
        super().__init__(_Boolean(sympy.true))
        self._monotone, self._work = monotone, 0

    def admit(self, factor: _Boolean, others: Any) -> None:
        self._work += sum(5 + other.size for other in others)
        if self._work > _MOST_WORK:
            raise _too_large()

    def multiply(self, a: _Boolean, b: _Boolean) -> _Boolean:
        return _joined(sympy.And, a, b)

    def product(self, factors: Sequence[_Boolean]) -> _Boolean:
        values = [factor.value for factor in factors]
        if len(values) > 1 and all(isinstance(value, sympy.Not) for value in values):  # a parallel gate, soon negated
            inner = (_Boolean(factor.value.args[0], factor.size, factor.depth - 1) for factor in factors)
            return _joined(sympy.Not, _joined(sympy.Or, *inner))
        return _joined(sympy.And, *factors)

    def mix(self, chance: _Boolean, lows: np.ndarray, highs: np.ndarray) -> np.ndarray:
        self.admit(chance, [*lows, *highs])

        def mixed(low: _Boolean, high: _Boolean) -> _Boolean:
            return low if low == high else self.multiply(chance, high) + (low if self._monotone else low - chance)

        return np.frompyfunc(mixed, 2, 1)(lows, highs)


def _by_sets(module: Module, inputs: list[_Boolean], budget: int) -> _Boolean | None:
    """The forms that engineers know, where a diagram has few minimal paths, or else few minimal cuts."""
    if not 0 < module.nodes_visited() < _MOST_WORK:
        return None
    alone = ModuleTree(len(inputs), [Branch(module, tuple(range(len(inputs))))], True, budget)
    for cuts, outer, inner in ((False, sympy.Or, sympy.And), (True, sympy.And, sympy.Or)):
        sets = FamilyTree(alone, [module.minimal_sets(cuts)])
        if sets.total(1, Ring(1)) <= _MOST_SETS:
            return _joined(outer, *(_joined(inner, *(inputs[i] for i in members)) for members in sets.by_size()))
    return None


def structure_function(subject: Subject) -> Any:
    tree = subject.asked(questions.STRUCTURE_FUNCTION).compiled.tree
    slots = [_Boolean(sympy.Symbol(text), 1) for text in unique_texts(subject.inventory.names, str)]
    ring = _Booleans(tree.monotone)
    for module, inputs in tree.branches:
        own = [slots[i] for i in inputs]
        slots.append((tree.monotone and _by_sets(module, own, tree.budget)) or module.in_ring(own, ring))
    return slots[-1].value
