"""The structure function as a diagram that the `dd` package builds, with none of the engine's steps."""

from collections import defaultdict
from typing import Any

from reliabdd.checks.arithmetic import Arithmetic, Budget
from reliabdd.checks.truth import working_states
from reliabdd.model.description import Description
from reliabdd.model.logic.structure import bottom_up
from reliabdd.runtime.dd_managers import new_manager

_MOST_NODES, _MOST_COMPONENTS = 100_000, 5_000


class _States:
    """A `dd` function in place of the bits of an integer. No call of `dd` can be interrupted, so each is kept small."""

    def __init__(self, function: Any, budget: Budget) -> None:
        budget.check()
        if len(function) > _MOST_NODES:
            budget.refuse(f"a function has more than {_MOST_NODES:,} nodes")
        self.function, self._budget = function, budget

    def _with(self, operator: str, other: Any) -> "_States":
        found = self.function.bdd.apply(operator, self.function, other.function if other else self.function.bdd.false)
        return _States(found, self._budget)

    def __and__(self, other: Any) -> "_States":
        return self._with("and", other)

    def __or__(self, other: Any) -> "_States":
        return self._with("or", other)

    def __xor__(self, other: Any) -> "_States":
        return self._with("xor", other)

    __rand__, __ror__, __rxor__ = __and__, __or__, __xor__

    def __bool__(self) -> bool:
        return bool(self.function != self.function.bdd.false)


def dd_function(description: Description, budget: Budget) -> Any:
    """Its variables are named by the components' positions, and stand in the order of their first use."""
    nodes, index = bottom_up(description.root), description.inventory.index
    used = dict.fromkeys(index[node.detail] for node in nodes if node.kind == "component")
    if len(used) > _MOST_COMPONENTS or any(node.kind == "flow" for node in nodes):
        budget.refuse(f"it takes no flows, and {_MOST_COMPONENTS:,} components at most")
    manager = new_manager()
    manager.declare(*(f"x{i}" for i in used))
    states: Any = {i: _States(manager.var(f"x{i}"), budget) for i in used}
    every: Any = _States(manager.true, budget)
    try:
        return (every & working_states(description.root, index, states, every)).function
    except RecursionError:
        budget.refuse("without CUDD, it takes no diagram so deep")


def dd_probability(function: Any, numbers: Arithmetic, budget: Budget) -> Any:
    """Each node hands its weight down to its two children."""
    manager, bottom = function.bdd, len(function.bdd.vars)
    weights: dict[int, dict[Any, Any]] = defaultdict(lambda: defaultdict(int))
    weights[min(function.level, bottom)][function] = numbers.one
    for level in range(bottom):
        p = numbers.works[int(manager.var_at_level(level)[1:])]
        for node, weight in weights.pop(level, {}).items():
            budget.check()
            for child, chance in ((node.low, 1 - p), (node.high, p)):
                weights[min(child.level, bottom)][~child if node.negated else child] += weight * chance
    return weights[bottom].get(manager.true, numbers.one - 1)
