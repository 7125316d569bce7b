"""Counting, listing and searching a system's minimal paths or cuts."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

from reliabdd.engine.compiled import Compiled
from reliabdd.engine.passes.family_tree import FamilyTree
from reliabdd.model import questions
from reliabdd.model.components.assignment import Assignment
from reliabdd.model.description import Description
from reliabdd.model.logic.structure import Node, leaf, replace_components
from reliabdd.numerics.polynomial_rings import IntegerPolynomials
from reliabdd.numerics.rings import Ring
from reliabdd.query.query import resolve
from reliabdd.query.subject import Subject
from reliabdd.runtime.pickling import pickled

_COST_OF_IMPOSSIBLE = 1e9


class MinimalSets:
    """What a `Family` shows. Here a set is a list of the components' positions."""

    def __init__(self, subject: Subject, cuts: bool) -> None:
        self.description, self._compiled, self._cuts = subject.description, subject.compiled, cuts
        self.inventory = subject.inventory
        self.noun = f"minimal {'cut' if cuts else 'path'} sets"

    @property
    def _family(self) -> FamilyTree:
        return self._compiled.family(self._cuts)

    def _chances(self, values: Assignment) -> tuple[list[Any], list[Any]]:
        """Of each member, and of its opposite."""
        return (values.fails, values.works) if self._cuts else (values.works, values.fails)

    def count(self) -> int:
        return int(self._family.total(1, Ring(1)))

    def count_by_size(self) -> dict[int, int]:
        from flint import fmpz_poly

        counts = self._family.total(fmpz_poly([0, 1]), IntegerPolynomials())
        return {size: int(count) for size, count in enumerate(counts.coeffs()) if count}

    def values_for(self, p: Any, q: Any, t: Any) -> Assignment:
        return resolve(Subject(self.description), questions.MOST_LIKELY, p, q, t).assignment(t).single("most_likely")

    def likeliest(self, count: int, values: Assignment) -> list[tuple[list[int], Any]]:
        chances, others = self._chances(values)
        costs = [
            -math.log1p(-other) if other < 0.5 else -math.log(chance) if float(chance) else _COST_OF_IMPOSSIBLE
            for chance, other in zip(chances, others)
        ]
        sets = islice(self._family.by_cost(costs), count)
        found = [(members, math.prod(sorted(chances[i] for i in members))) for members in sets]
        return sorted(found, key=lambda pair: -pair[1])

    def by_size(self) -> Iterator[list[int]]:
        return self._family.by_size()

    def holds(self, members: set[int]) -> bool:
        return self._family.holds(members)

    def __reduce__(self) -> tuple[Any, ...]:
        return pickled("minimal sets", description=self.description, cuts=self._cuts)


class LevelSets(MinimalSets):
    """In a path, a level says that the component is there or above; in a cut, that it is below.

    A path holds all steps up to its level. For cuts the steps are recoded, so that a cut holds all from its level on.
    Of such a run of steps, the first counts for the size, and the last is shown.
    """

    def __init__(self, subject: Subject, cuts: bool) -> None:
        super().__init__(subject, cuts)
        self._runs = [chain[::-1] if cuts else chain for chain in self.inventory.chains.values()]
        self._before = {i: run[:place] for run in self._runs for place, i in enumerate(run)}
        self._uncounted = {i for i, before in self._before.items() if before}
        if cuts:
            names, index = self.inventory.names, self.inventory.index
            recoded = {i: Node("or", [leaf(names[j]) for j in (i, *rest)]) for i, rest in self._before.items()}
            root = replace_components(self.description.root, lambda node: recoded.get(index[node.detail], node))
            self._compiled = Compiled(replace(self.description, root=root))

    @property
    def _family(self) -> FamilyTree:
        whole = super()._family
        return FamilyTree(whole.tree, whole.families, self._uncounted)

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


def minimal_sets(subject: Subject, cuts: bool) -> MinimalSets:
    kind = LevelSets if subject.inventory.chains else MinimalSets
    return kind(subject.asked(questions.MINIMAL_CUTS if cuts else questions.MINIMAL_PATHS), cuts)


def restored_sets(description: Description, cuts: bool) -> MinimalSets:
    return minimal_sets(Subject(description), cuts)
