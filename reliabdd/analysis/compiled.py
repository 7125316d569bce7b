"""What is computed once for a structure, on first need, whatever the values."""

from functools import cached_property

import numpy as np

from reliabdd.compile.assemble import compile_system
from reliabdd.errors import ModelError
from reliabdd.model.assignment import Assignment
from reliabdd.model.description import Description
from reliabdd.modules.tree import ModuleTree
from reliabdd.passes import floats
from reliabdd.passes.families import FamilyTree


class Compiled:
    def __init__(self, description: Description) -> None:
        self._description = description
        self._families: dict[bool, FamilyTree] = {}

    @cached_property
    def tree(self) -> ModuleTree:
        return compile_system(self._description)

    @cached_property
    def single(self) -> ModuleTree:
        """The system as one diagram over the components themselves."""
        return compile_system(self._description, modular=False)

    def coherent_tree(self, purpose: str) -> ModuleTree:
        """A tree without negations; an error if some component's failure can repair the system."""
        tree, culprit = self._coherence
        if tree is None:
            raise ModelError(
                f"{purpose} needs a coherent system, but this one is non-coherent: the failure of {culprit} "
                "can make it work. Its reliability and its other importance measures are exact all the same"
            )
        return tree

    def family(self, cuts: bool) -> FamilyTree:
        if cuts not in self._families:
            self._families[cuts] = FamilyTree(self.coherent_tree("a family of minimal sets"), cuts)
        return self._families[cuts]

    @cached_property
    def _coherence(self) -> tuple[ModuleTree | None, str]:
        if self.tree.monotone:
            return self.tree, ""
        # A negative derivative settles it at once. Only a full check can show coherence.
        for level in (0.5, 0.9, 0.99, 0.1):
            works = level ** np.random.default_rng(0).uniform(0.5, 1.5, self.tree.components)
            derivatives = floats.gradient(self.tree, Assignment("float", works.tolist(), (1 - works).tolist()))
            if min(derivatives) < -1e-12:
                return None, repr(self._description.inventory.names[int(np.argmin(derivatives))])
        monotone = all(module.is_monotone() for module, _ in self.single.branches)
        return self.single if monotone else None, "a component"
