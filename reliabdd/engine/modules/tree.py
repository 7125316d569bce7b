"""A compiled system: a tree of independent modules."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from reliabdd.engine.modules.protocol import CutOff, Module


class Branch(NamedTuple):
    """A module, and the slots that feed its inputs."""

    module: Module
    inputs: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class ModuleTree:
    """Slots are numbered: first the components, then the branches, inputs before users, the root last."""

    components: int
    branches: list[Branch]
    monotone: bool
    """True if coherence is plain from the form: no component is negated."""
    budget: int

    @property
    def root(self) -> int:
        return self.components + len(self.branches) - 1

    def branch(self, slot: int) -> Branch:
        return self.branches[slot - self.components]

    def downwards(self) -> Iterator[tuple[int, Branch]]:
        """Each slot with its branch, users before their inputs."""
        return zip(range(self.root, -1, -1), reversed(self.branches))

    def size(self) -> int:
        return sum(module.size() for module, _ in self.branches)

    def derivative_noise(self) -> float:
        return sum(module.derivative_noise() for module, _ in self.branches)

    def nodes_visited(self) -> int:
        return sum(module.nodes_visited() for module, _ in self.branches)

    @cached_property
    def cut_offs(self) -> dict[int, CutOff]:
        """By slot, for the modules that are too wide for a quick exact answer."""
        found = ((slot, module.cut_off()) for slot, (module, _) in enumerate(self.branches, self.components))
        return {slot: own for slot, own in found if own is not None}

    def prepared(self) -> "ModuleTree":
        return replace(self, branches=[Branch(module.prepared(), inputs) for module, inputs in self.branches])

    def below(self, slot: int, in_order: bool = False) -> list[int]:
        """This slot and those that it depends on, each before its inputs; on request in the order of the variables."""
        listed, stack = [], [slot]
        while stack:
            listed.append(stack.pop())
            if listed[-1] >= self.components:
                module, inputs = self.branch(listed[-1])
                stack.extend([inputs[variable] for variable in reversed(module.input_order())] if in_order else inputs)
        return listed

    def order(self) -> list[int]:
        """Every component, those that cannot matter last."""
        used = [slot for slot in self.below(self.root, in_order=True) if slot < self.components]
        return list(dict.fromkeys([*used, *range(self.components)]))
