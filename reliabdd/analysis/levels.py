"""Answers about the steps of a component with several states, turned into answers about its levels.

The level (name, k) is the event that the component is in state k or above. Its Birnbaum importance is R given that
event, less R given the opposite. Where one of the two cannot happen, the state next to the level stands in.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import reduce
from typing import Any

from reliabdd.analysis.families import MinimalSets
from reliabdd.analysis.probability import gradient, probability, resolved_gradient
from reliabdd.engine.compiled import Compiled
from reliabdd.engine.modules.tree import ModuleTree
from reliabdd.engine.passes.families import FamilyTree
from reliabdd.engine.wide import Gradient
from reliabdd.model.assignment import Assignment
from reliabdd.model.description import Description
from reliabdd.model.levels import marginals
from reliabdd.model.structure import Node, leaf, replace_components

Chains = Mapping[Any, list[int]]
_SMALLEST_DIVISOR = 1e-100


def birnbaum(tree: ModuleTree, values: Assignment, chains: Chains) -> Gradient:
    """Of every component and every level."""
    of_steps = resolved_gradient(tree, values)
    found, stretch = list(of_steps.derivatives), 1.0
    for chain in chains.values():
        works = [values.works[i] for i in chain]
        above, below = marginals(works, [values.fails[i] for i in chain])
        gains = []  # of each step, given those below it
        for rank, (i, reached) in enumerate(zip(chain, [1, *above])):
            if reached == 0 or (isinstance(reached, float) and reached < _SMALLEST_DIVISOR):
                gains.append(gradient(tree, _reaching(values, chain[:rank]))[i])
            else:
                gains.append(found[i] / reached)
                stretch = max(stretch, 2 * len(chain) / reached) if of_steps.resolution else stretch
        lower: Any = 0
        for rank, i in enumerate(chain):
            if rank:
                lower = lower + below[rank - 1] * (gains[rank - 1] - works[rank] * gains[rank])
            found[i] = gains[rank] + (lower / below[rank] if rank and below[rank] != 0 else 0)
    return of_steps._replace(derivatives=found, resolution=of_steps.resolution * stretch)


def _reaching(values: Assignment, steps: Iterable[int]) -> Assignment:
    return reduce(lambda own, i: own.forcing(i, True), steps, values)


def risk_given(tree: ModuleTree, values: Assignment, chain: list[int], position: int, working: bool) -> Any:
    """Q given that the component is at this level or above, or that it is below; without a subtraction."""
    steps = chain[: chain.index(position) + 1]
    if working:
        return probability(tree, _reaching(values, steps))[1]
    above, below = marginals([values.works[i] for i in steps], [values.fails[i] for i in steps])
    weights = [
        reached * values.fails[i] / below[-1] if below[-1] else i == position for i, reached in zip(steps, [1, *above])
    ]
    return sum(
        weight * probability(tree, _reaching(values, steps[:state]).forcing(steps[state], False))[1]
        for state, weight in enumerate(weights)
    )


def evenly(count: int, chains: Chains, exact: bool) -> Assignment:
    """Every state of every component is as likely as its others."""
    fails = [Fraction(1, 2) if exact else 0.5] * count
    for chain in chains.values():
        for rank, i in enumerate(chain):
            fails[i] = (Fraction(1) if exact else 1.0) / (len(chain) + 1 - rank)
    return Assignment("exact" if exact else "float", [1 - q for q in fails], fails)


class LevelSets(MinimalSets):
    """In a path, a level says that the component is there or above; in a cut, that it is below.

    A path holds all steps up to its level. For cuts the steps are recoded, so that a cut holds all from its level on.
    Of such a run of steps, the first counts for the size, and the last is shown.
    """

    def __init__(self, description: Description, compiled: Compiled, cuts: bool) -> None:
        super().__init__(description, compiled, cuts)
        self._runs = [chain[::-1] if cuts else chain for chain in self.inventory.chains.values()]
        self._before = {i: run[:place] for run in self._runs for place, i in enumerate(run)}
        self._uncounted = {i for i, before in self._before.items() if before}
        if cuts:
            names, index = self.inventory.names, self.inventory.index
            recoded = {i: Node("or", [leaf(names[j]) for j in (i, *rest)]) for i, rest in self._before.items()}
            root = replace_components(description.root, lambda node: recoded.get(index[node.detail], node))
            self._compiled = Compiled(replace(description, root=root))

    @property
    def _family(self) -> FamilyTree:
        own = super()._family
        return FamilyTree(own.tree, own.families, self._uncounted)

    def _chances(self, values: Assignment) -> tuple[list[Any], list[Any]]:
        chances, others = map(list, super()._chances(values))
        below = values.by_level(self.inventory.chains).fails
        for i, before in self._before.items() if self._cuts else ():
            whole = below[before[-1]] if before else 1
            chances[i] = below[i] / whole if whole else whole
            others[i] = 1 - chances[i]
        return chances, others

    def _shown(self, members: list[int]) -> list[int]:
        implied = {j for i in members for j in self._before.get(i, ())}
        return [i for i in members if i not in implied]

    def likeliest(self, count: int, values: Assignment) -> list[tuple[list[int], Any]]:
        return [(self._shown(members), chance) for members, chance in super().likeliest(count, values)]

    def by_size(self) -> Iterator[list[int]]:
        return map(self._shown, super().by_size())

    def holds(self, members: set[int]) -> bool:
        implied = {j for i in members for j in self._before.get(i, ())}
        return implied.isdisjoint(members) and super().holds(members | implied)


def minimal_sets(description: Description, cuts: bool, compiled: Compiled | None = None) -> MinimalSets:
    kind = LevelSets if description.inventory.chains else MinimalSets
    return kind(description, compiled or Compiled(description), cuts)
