"""A compiled system: a tree of independent modules."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from reliabdd.diagram.layers import Diagram


class Enclosure(NamedTuple):
    """The probability known to work, known to fail, and dropped unexamined."""

    works: float
    fails: float
    dropped: float = 0.0
    rounding: float = 0.0
    """A bound on the relative rounding error of each of the three."""
    limited: bool = False
    """Whether the memory budget, and not the threshold, decided what was dropped."""
    work: int = 0
    """The states visited, weighted by their length."""


class Source:
    """Where a module's diagram comes from. It is built on first need."""

    _built: Diagram | None = None

    def diagram(self) -> Diagram:
        if self._built is None:
            self._built = self.build()
        return self._built

    def build(self) -> Diagram:
        raise NotImplementedError

    def diagram_worth_keeping(self) -> Diagram | None:
        """The diagram, or None if one value is better had from `sweep`."""
        return self.diagram()

    def sweep(self, works: list[float], fails: list[float], threshold: float | None = None) -> Enclosure | None:
        """One value without a diagram, dropping states lighter than `threshold`; None if unable."""
        return None


class Ready(Source):
    def __init__(self, diagram: Diagram) -> None:
        self._built = diagram


class Module(NamedTuple):
    """A function of independent inputs. An `and` without inputs always works; such an `or` never does."""

    kind: Literal["and", "or", "not", "diagram"]
    inputs: tuple[int, ...]
    source: Source | None = None

    @property
    def diagram(self) -> Diagram:
        assert self.source is not None
        return self.source.diagram()


@dataclass(frozen=True, eq=False)
class ModuleTree:
    """Slots are numbered: first the components, then the modules, inputs before users, the root last."""

    components: int
    modules: list[Module]
    monotone: bool
    """True if coherence is plain from the form: no component is negated."""
    budget: int

    @property
    def root(self) -> int:
        return self.components + len(self.modules) - 1

    def module(self, slot: int) -> Module:
        return self.modules[slot - self.components]

    def size(self) -> int:
        return sum(module.diagram.size if module.source else len(module.inputs) for module in self.modules)

    def below(self, slot: int) -> list[int]:
        """This slot and those that it depends on, each before its inputs, in the order of the variables."""
        listed, stack = [], [slot]
        while stack:
            listed.append(stack.pop())
            if listed[-1] >= self.components:
                module = self.module(listed[-1])
                order = module.diagram.variables.tolist() if module.source else range(len(module.inputs))
                stack.extend(module.inputs[variable] for variable in reversed(order))
        return listed

    def order(self) -> list[int]:
        """Every component, those that cannot matter last."""
        used = [slot for slot in self.below(self.root) if slot < self.components]
        return list(dict.fromkeys([*used, *range(self.components)]))
