"""The result of a reduction: its steps, and what is left."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from reliabdd.aliases import (
    Answer,
    Name,
    NetworkXGraph,
)
from reliabdd.results.tables import Table, Tabular
from reliabdd.results.text import label, number
from reliabdd.runtime.pickling import pickled_as


@pickled_as("Step", "rule", "replaced", "values", "omega", "details", "graph")
@dataclass(frozen=True)
class Step:
    """One rule applied: the elements it `replaced`, the new elements' `values`, and its factor `omega`."""

    rule: str
    replaced: tuple[Name, ...]
    values: Mapping[Name, Answer]
    omega: Answer
    details: Mapping[str, Answer] = field(default_factory=dict)
    """The rule's own intermediate values, such as a polygon's gamma."""
    graph: NetworkXGraph | None = field(default=None, repr=False, compare=False)
    """For a small network, the NetworkX graph that this step left."""


@pickled_as("Reduction", "method", "steps", "omega", "reliability", "remainder", "start")
@dataclass(frozen=True, repr=False)
class Reduction(Tabular):
    """The `steps`, and what is left: R = `omega` · R(`remainder`).

    When the rules went all the way, `reliability` is the answer and `remainder` is None. Otherwise
    `remainder` needs a pivot. Of a network it is a NetworkX graph, with `p` and `terminal` attributes; of
    anything else, a `System` with stored values.
    """

    method: str
    steps: tuple[Step, ...]
    omega: Answer
    reliability: Answer | None
    remainder: Any  # a graph or a System, which lies above the results
    start: NetworkXGraph | None = None
    """For a small network, the NetworkX graph before the first step."""

    @property
    def complete(self) -> bool:
        return self.remainder is None

    def __iter__(self) -> Iterator[Step]:
        return iter(self.steps)

    def __len__(self) -> int:
        return len(self.steps)

    def __getitem__(self, index: int) -> Step:
        return self.steps[index]

    def table(self) -> Table:
        rows = [
            [
                str(count),
                step.rule,
                ", ".join(map(label, step.replaced[:8])) + " …" * (len(step.replaced) > 8),
                ", ".join(f"{label(name)} = {number(value, 9)}" for name, value in step.values.items()),
                number(step.omega, 9),
            ]
            for count, step in enumerate(self.steps, 1)
        ]
        if self.complete:
            note = f"Nothing is left: R = {number(self.reliability, 12)}"
        else:
            if hasattr(self.remainder, "components"):
                left = f"{len(self.remainder.components)} elements"
            else:
                left = f"{len(self.remainder)} nodes and {self.remainder.number_of_edges()} links"
            note = f"The {left} left need a pivot: R = {number(self.omega, 12)} · R(rest)"
        return Table(f"Reduction by {self.method}", ["step", "rule", "replaced", "new values", "Ω"], rows, note)
