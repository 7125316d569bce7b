"""The one place that chooses the engine for a network core, by its estimated cost."""

import math
from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from reliabdd.engine.modules.protocol import CutOff, Enclosure, Module
from reliabdd.engine.modules.stand_in import StandIn
from reliabdd.engine.modules.tree import ModuleTree
from reliabdd.engine.network.frontier.module import FrontierModule
from reliabdd.engine.network.reductions import Core
from reliabdd.errors import TooLargeError
from reliabdd.model.network import PERFECT
from reliabdd.runtime.memory import Allowance

if TYPE_CHECKING:
    from reliabdd.engine.network.decomposition.engine import Decomposition

# Costs are estimates of states or pairs, of which about 5e7 take a second.
_SMALL_SWEEP, _LONG_SWEEP, _HOPELESS_SWEEP = 2e7, 3e9, 1e12
_SMALL_TREE, _HOPELESS_TREE = 3e7, 1e10
_PER_LINK = 3e3
_MOST_WORK, _MOST_WORK_ON_A_MESH = 3e9, 2e8
_SMALLEST_CONTESTED = 24


def core_module(core: Core, heuristic: str, budget: Allowance) -> Module:
    """A heuristic that the user names is one of the frontier search."""
    sweep = FrontierModule(core, heuristic, budget)
    if core.directed or core.demand or heuristic in ("beam", "bfs", "dfs") or len(core.links) < _SMALLEST_CONTESTED:
        return sweep
    return _Contest(core, sweep, budget)


def core_module_in_order(core: Core, ranks: Sequence[int], budget: Allowance) -> Module | None:
    """A diagram whose variables follow the user's `ranks`; None if the frontier search cannot follow them."""
    module = FrontierModule(core, ranks, budget)
    followed = [ranks[variable] for variable in module.plan.variables]
    return module if followed == sorted(followed) else None


def directions_are_in_reach(tree: ModuleTree) -> bool:
    """Whether its directed cores take seconds at most."""
    sweeps = [module for module, _ in tree.branches if isinstance(module, FrontierModule) and module.core.directed]
    return sum(sweep.expected_states(2) for sweep in sweeps) <= _SMALL_SWEEP


class _Contest(StandIn):
    """An undirected core. The costs are estimated on first need, and only as closely as the choice requires."""

    def __init__(self, core: Core, sweep: FrontierModule, budget: Allowance) -> None:
        self._core, self._sweep, self._allowance = core, sweep, budget

    def for_sets(self) -> Module:
        return self._sweep

    def for_numbers(self) -> Module:
        return self._choice[0]

    def cut_off(self) -> CutOff | None:
        return self._choice[1]

    def _sweep_cost(self, rounds: float = math.inf) -> float:
        """The estimate of the search knows nothing of failing vertices and shared components."""
        core = self._core
        uses = Counter(position for position in (*core.vertex_inputs, *(link[2] for link in core.links)))
        shared = sum(count > 1 for position, count in uses.items() if position != PERFECT)
        failing = sum(position != PERFECT for position in core.vertex_inputs) / len(core.vertex_inputs)
        remembered = min(shared, self._sweep.plan.memory_bits) if shared > 3 and rounds == math.inf else shared
        return self._sweep.expected_states(rounds) * 15**failing * 2.0 ** min(remembered, 100)

    @cached_property
    def _decomposition(self) -> "Decomposition | None":
        from reliabdd.engine.network.decomposition.engine import Decomposition
        from reliabdd.engine.network.decomposition.pieces import pieces_of_core

        return Decomposition.of(pieces_of_core(self._core))

    @cached_property
    def _is_small(self) -> bool:
        small = _SMALL_SWEEP + _PER_LINK * len(self._core.links)
        if self._sweep_cost(1) <= small:
            return True
        return self._sweep_cost(1) < _HOPELESS_SWEEP**1.25 and self._sweep_cost(2) <= small

    @cached_property
    def _choice(self) -> tuple[Module, CutOff | None]:
        """The module for exact numbers, and the cut-off if those are not quick."""
        if self._is_small or (tree := self._decomposition) is None:
            return self._sweep, None
        from reliabdd.engine.network.decomposition.module import TreeCutOff, TreeModule

        small_tree = _SMALL_TREE + _PER_LINK * len(self._core.links)
        sweep_cost = self._sweep_cost(1)
        if tree.exact_cost(rough=True) > small_tree or sweep_cost < _HOPELESS_SWEEP:
            sweep_cost = self._sweep_cost(2)
        if sweep_cost < min(_HOPELESS_SWEEP, 30 * tree.exact_cost(rough=True)):
            sweep_cost = self._sweep_cost()
        if sweep_cost <= _LONG_SWEEP and sweep_cost < tree.exact_cost(rough=True) / 2:
            return self._sweep, None
        tree_cost = tree.exact_cost()
        if sweep_cost < tree_cost and sweep_cost <= _LONG_SWEEP:
            return self._sweep, None
        on_tree = TreeModule(tree, self._sweep, self._allowance, sweep_is_quick=sweep_cost <= 5 * _SMALL_SWEEP)
        if tree_cost <= small_tree:
            return on_tree, None
        exact: Module = _OutOfReach(self._sweep, tree.tree.width)
        exact_work = math.inf
        if tree_cost <= min(sweep_cost, _HOPELESS_TREE):
            exact, exact_work = on_tree, tree_cost
        elif sweep_cost <= _HOPELESS_SWEEP:
            exact, exact_work = self._sweep, sweep_cost
        # A mesh is no narrower as a tree, so `bounds` does better there with the sweep.
        is_mesh = tree_cost > sweep_cost
        most_work = min(exact_work, _MOST_WORK_ON_A_MESH if is_mesh else _MOST_WORK)
        return exact, TreeCutOff(tree, self._allowance, exact_work, most_work)

    def enclosure(self, works: list[float], fails: list[float], threshold: float) -> Enclosure:
        """By the engine that closes the gap sooner, as a trial at a higher threshold shows."""
        exact, cut_off = self._choice
        if cut_off is None and (exact is not self._sweep or self._is_small or self._decomposition is None):
            return exact.enclosure(works, fails, threshold)
        tree = self._decomposition
        assert tree is not None
        if self._sweep_cost(2) < tree.exact_cost():  # a mesh, on which a trial flatters the tree
            return self._sweep.enclosure(works, fails, threshold)

        def on_tree(cut: float) -> Enclosure:
            return tree.enclosure(works, fails, cut, self._allowance.left, math.inf)

        try:
            if self._sweep_cost(2) > 3.0**tree.tree.width * 1e6:
                return on_tree(threshold)
            if threshold < 1e-7 and _promise(on_tree(1e5 * threshold)) < _promise(
                self._sweep.enclosure(works, fails, 1e5 * threshold)
            ):
                return on_tree(threshold)
        except TooLargeError:
            pass  # the sweep can keep to any budget, by dropping more
        return self._sweep.enclosure(works, fails, threshold)

    def second_opinion(self, works: list[float], fails: list[float], threshold: float) -> Enclosure:
        if self._choice != (self._sweep, None):
            return self._sweep.enclosure(works, fails, threshold)
        if self._decomposition is None:
            raise TooLargeError("the network is too wide for the other engine")
        return self._decomposition.enclosure(works, fails, threshold, self._allowance.left, _MOST_WORK_ON_A_MESH)


def _promise(found: Enclosure) -> float:
    """The gap falls with about the third power of the work."""
    return found.dropped * float(found.work) ** 3


class _OutOfReach(StandIn):
    """Refuses at once what either engine would refuse after a long while."""

    def __init__(self, sweep: FrontierModule, width: int) -> None:
        self._sweep, self._width = sweep, width

    def for_sets(self) -> Module:
        return self._sweep

    def for_numbers(self) -> Module:
        raise TooLargeError(
            f"no exact calculation fits: even as a tree the network has a width of {self._width}. A float is given "
            "only where few failures are likely at once. Use bounds() for a certified interval, or simulate()"
        )
