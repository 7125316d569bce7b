"""The results of searches for a better system."""

from __future__ import annotations

import typing
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Generic

from reliabdd.model.inputs.aliases import Answer, Name
from reliabdd.model.inputs.names import ByName
from reliabdd.numerics.quotients import quotient
from reliabdd.results.exports import Records
from reliabdd.results.tables import Table, Tabular
from reliabdd.results.text import label, number, probability_text
from reliabdd.runtime.pickling import pickled, pickled_as

if TYPE_CHECKING:  # only here has it a default, which keeps a bare `Allocation` a whole annotation
    from typing_extensions import TypeVar

    Design = TypeVar("Design", default=Any)
else:
    Design = typing.TypeVar("Design")


@pickled_as(
    "Allocation", "counts", "reliability", "unreliability", "used", "system", "optimal", "bound", "target", "types"
)
@dataclass(frozen=True, repr=False, eq=False)
class Allocation(Tabular, Generic[Design]):
    """The result of `System.allocate`.

    Attributes
    ----------
    counts : ByName
        For each component, the number of units of each type, in the types' order.
    reliability, unreliability : number
        Of the design.
    used : dict
        The total of every resource, limited or not.
    system : System
        The design, with its values stored. Several units of "pump" are "pump #1", "pump #2" and so on.
    optimal : bool
        Whether it is proved that no design is better.
    bound : number
        No design has a higher reliability; or with a target, a lower cost. Once proved, it is the answer itself.
    target : number or None
        The reliability that was asked for.
    types : dict
        For each component, the names of its types.

    Examples
    --------
    >>> import reliabdd as rb
    >>> found = rb.component("pump").allocate({"pump": [{"p": 0.9, "cost": 2}]}, {"cost": 5})
    >>> found.counts, found.used, found.optimal
    ({'pump': [2]}, {'cost': 4}, True)
    """

    counts: ByName[list[int]]
    reliability: float | Fraction
    unreliability: float | Fraction
    used: dict[str, float]
    system: Design
    optimal: bool
    bound: float | Fraction
    target: float | None
    types: Mapping[Name, list[str]]

    def table(self) -> Table:
        rows = [
            [label(name), str(sum(own)), " + ".join(f"{n} × {kind}" for kind, n in zip(self.types[name], own) if n)]
            for name, own in self.counts.items()
        ]
        totals = "".join(f", {key} {number(amount, 10)}" for key, amount in self.used.items())
        rival = "is more reliable than" if self.target is None else "that reaches the target costs less than"
        note = (
            "It is proved optimal."
            if self.optimal
            else f"Not proved optimal: no design {rival} {number(self.bound, 10)}."
        )
        title = f"Reliability {probability_text(self.reliability, self.unreliability, 9)}{totals}"
        return Table(title, ["component", "units", "types"], rows, note)

    def _records(self) -> Records:
        rows = [[name, *pair] for name, own in self.counts.items() for pair in zip(self.types[name], own)]
        return Records(["component", "type", "units"], rows, 2)


class Candidates(Tabular, ByName[Answer]):
    """The result of `System.candidate_links`: a dict from each new link to the unreliability with it, the best first.

    Attributes
    ----------
    without : number
        The unreliability of the network as it is.

    Examples
    --------
    >>> import reliabdd as rb
    >>> import networkx as nx
    >>> found = rb.from_graph(nx.path_graph(3)).candidate_links({(0, 2): 0.5}, 0.5)
    >>> found[0, 2], found.without
    (0.5, 0.75)
    """

    def __init__(self, items: Any, aliases: Mapping[Name, Name], without: Answer) -> None:
        super().__init__(items, aliases)
        self.without = without

    def __reduce__(self) -> tuple[Any, ...]:
        return pickled("Candidates", items=dict(self), aliases=dict(self._aliases), without=self.without)

    def table(self) -> Table:
        rows = [[label(link), number(risk), number(quotient(risk, self.without), 4)] for link, risk in self.items()]
        return Table(
            f"The unreliability is now {number(self.without)}.", ["new link", "unreliability", "share left"], rows
        )

    def _records(self) -> Records:
        items: Any = self.items()
        return Records(["from", "to", "unreliability"], [[*link, risk] for link, risk in items], 2)
