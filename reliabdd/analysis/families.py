"""Counting, listing and searching a system's minimal paths or cuts."""

import math
from collections.abc import Iterator
from itertools import islice
from typing import Any

from reliabdd.engine.compiled import Compiled
from reliabdd.engine.passes.families import FamilyTree
from reliabdd.model.assignment import Assignment
from reliabdd.model.description import Description
from reliabdd.numerics.polynomial_rings import IntegerPolynomials
from reliabdd.numerics.rings import Ring
from reliabdd.runtime.pickling import pickled

_COST_OF_IMPOSSIBLE = 1e9


class MinimalSets:
    """What a `Family` shows. Here a set is a list of the components' positions."""

    def __init__(self, description: Description, compiled: Compiled, cuts: bool) -> None:
        self._description, self._compiled, self._cuts = description, compiled, cuts
        self.inventory = self.components = description.inventory
        self.noun = f"minimal {'cut' if cuts else 'path'} sets"
        compiled.coherent_tree(f"finding {self.noun}")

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
        return pickled("minimal sets", description=self._description, cuts=self._cuts)
