"""The prime implicants of a system's failure."""

from dataclasses import replace
from functools import cached_property
from typing import Any

from reliabdd.analysis.structure.minimal_sets import MinimalSets
from reliabdd.engine.compiled import Compiled
from reliabdd.engine.diagram.minimal_sets import prime_implicants
from reliabdd.engine.modules.set_families import SetFamily, ZddFamily
from reliabdd.engine.modules.tree import Branch
from reliabdd.engine.passes.family_tree import FamilyTree
from reliabdd.model.components.assignment import Assignment
from reliabdd.model.components.inventory import Entry, Inventory
from reliabdd.model.description import Description
from reliabdd.runtime.pickling import pickled


class PrimeImplicants(MinimalSets):
    """Their members are statements: first that each component has failed, and then that each works."""

    def __init__(self, description: Description, compiled: Compiled | None = None) -> None:
        self.description, self._compiled = description, compiled or Compiled(description)
        self.components, self.noun = description.inventory, "prime implicants"
        self.inventory = Inventory(Entry((name, works)) for works in (False, True) for name in self.components.names)

    @cached_property
    def _family(self) -> FamilyTree:
        count, families = len(self.components.names), list[SetFamily]()
        if (tree := self._compiled.tree).monotone:
            families = self._compiled.family(True).families
            branches = [
                Branch(module, tuple(i + count * (i >= count) for i in inputs)) for module, inputs in tree.branches
            ]
        else:
            whole = self._compiled.single
            module, inputs = whole.branches[-1]
            negated = {slot: whole.branch(slot).inputs[0] for slot in inputs if slot >= count}
            statements = (
                negated.get(slot, slot) + count * (works != (slot in negated))
                for slot in inputs
                for works in (False, True)
            )
            branches = [Branch(module, tuple(statements))]
            families = [ZddFamily(prime_implicants(module.diagram(), tree.budget), tree.budget)]
        return FamilyTree(replace(tree, components=2 * count, branches=branches), families)

    def _chances(self, values: Assignment) -> tuple[list[Any], list[Any]]:
        return [*values.fails, *values.works], [*values.works, *values.fails]

    def __reduce__(self) -> tuple[Any, ...]:
        return pickled("prime implicants", description=self.description)
