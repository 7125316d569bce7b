"""Components with several states, and networks with capacities."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

from reliabdd.analysis.structure.certainty import cut_off
from reliabdd.api.combining import valued_graph
from reliabdd.api.system import System
from reliabdd.errors import ModelError, warn
from reliabdd.model import questions
from reliabdd.model.components.inventory import Entry, Inventory, Level
from reliabdd.model.components.levels import HasStates, at_least, checked_states, steps_of
from reliabdd.model.description import Description, with_options
from reliabdd.model.inputs.aliases import Graph, Memory, Name, Order, Parameter
from reliabdd.model.inputs.arguments import whole_number
from reliabdd.model.inputs.names import checked_name
from reliabdd.model.logic.structure import FAILS
from reliabdd.model.networks.graphs import graph_of
from reliabdd.model.transform.capacities import flow_of
from reliabdd.query.subject import subject_of
from reliabdd.runtime.pickling import pickled_as


@pickled_as("MultiState", "name", "probabilities")
class MultiState(HasStates):
    """A component with several states, as `multistate` gives it. Compare it with a state to get a `System`.

    `pump >= 2` works while the pump is in state 2 or above. `>`, `<` and `<=` work likewise.

    Attributes
    ----------
    name : hashable
        The component's name.
    probabilities : tuple
        Of its states, the worst first.

    Examples
    --------
    >>> import reliabdd as rb
    >>> pump = rb.multistate("pump", [0.125, 0.25, 0.625])
    >>> round((pump >= 1).reliability(), 9), (pump >= 1).components
    (0.875, (('pump', 1), ('pump', 2)))
    """

    def __init__(self, name: Name, probabilities: Iterable[Parameter]) -> None:
        self.name, self.probabilities = checked_name(name), tuple(checked_states(name, probabilities))
        steps = steps_of(self.probabilities)
        if not steps:
            raise ModelError(f"{name!r} needs two states or more")
        entries = [Entry((name, k), step, level=Level(k, len(steps))) for k, step in enumerate(steps, 1)]
        self._inventory, self._levels = Inventory(entries), [*at_least([entry.name for entry in entries]), FAILS]

    def __ge__(self, state: int) -> System:
        if (state := whole_number(state, f"a state of {self.name!r}", 0)) >= len(self.probabilities):
            warn(f"{self.name!r} has the states 0 to {len(self.probabilities) - 1}, so it never reaches {state}")
        return System(Description(self._levels[min(state, len(self.probabilities))], self._inventory))

    def __gt__(self, state: int) -> System:
        return self >= whole_number(state, f"a state of {self.name!r}", 0) + 1

    def __lt__(self, state: int) -> System:
        return ~(self >= state)

    def __le__(self, state: int) -> System:
        return ~(self > state)

    def __eq__(self, state: object) -> Any:
        if isinstance(state, bool) or not isinstance(state, Real):
            return NotImplemented
        level = whole_number(state, f"a state of {self.name!r}", 0)
        return (self >= level) & (self <= level) if level < len(self.probabilities) - 1 else self >= level

    def __ne__(self, state: object) -> Any:
        return same if (same := self.__eq__(state)) is NotImplemented else ~same

    __hash__ = object.__hash__

    def __repr__(self) -> str:
        return f"multistate({self.name!r}, {list(self.probabilities)!r})"


def multistate(name: Name, probabilities: Sequence[Parameter]) -> MultiState:
    """A component that is in one of the states 0, 1, ..., from the worst to the best.

    Results name its levels: ("pump", 2) is the event that the pump is in state 2 or above. One `p` for all components
    leaves it alone, and a mapping can give it a new list.

    Parameters
    ----------
    name : hashable
        The component's name.
    probabilities : list of numbers, fractions or SymPy expressions
        Of the states. They add up to 1.

    Returns
    -------
    MultiState
        Comparing it with a state gives a `System`, which combines with any other.

    Examples
    --------
    >>> import reliabdd as rb
    >>> a, b = (rb.multistate(name, [0.1, 0.2, 0.7]) for name in "ab")
    >>> full_output = (a >= 2) | (b >= 2) | ((a >= 1) & (b >= 1))
    >>> round(full_output.reliability(), 9)
    0.95
    """
    return MultiState(name, probabilities)


def from_flow(
    G: Graph | System, source: Name, sink: Name, demand: Parameter, *, capacity: str = "capacity",
    failing: str | None = None, perfect: Iterable[Name] = (), order: Order = "auto", memory: Memory = None,
) -> System:  # fmt: skip
    """A network that works while it can carry a demand from one node to another.

    Parameters
    ----------
    G : NetworkX graph, or a network from `load`
        An undirected link carries its capacity either way.
    source, sink : node
        Where the flow enters and leaves.
    demand : number
        What the maximum flow must reach.
    capacity : str, default "capacity"
        The links' attribute. A number is what the link carries while it works; such a link takes its value, its
        `component` and its `risks` as in `from_graph`. A mapping from capacities to their probabilities gives a link
        with several states, whose levels are named (link, capacity).
    failing, perfect, order, memory : optional
        As in `from_graph`. A node that has failed carries nothing.

    Returns
    -------
    System
        It works while the demand is met.

    Examples
    --------
    >>> import reliabdd as rb
    >>> import networkx as nx
    >>> lines = nx.MultiGraph([("s", "t", {"capacity": 10})] * 3)
    >>> rb.from_flow(lines, "s", "t", 20).polynomial()
    -2*p**3 + 3*p**2
    """
    loaded: Any = subject_of(G).asked(questions.FROM_FLOW).description if isinstance(G, System) else None
    found = flow_of(
        graph_of(loaded) if loaded else valued_graph(G, failing), source, sink, demand, capacity, failing, perfect
    )
    if loaded:
        found = replace(found, labels={**loaded.labels, **found.labels}, origin=loaded.origin)
    if problem := cut_off(found):
        warn(f"{problem}, so the reliability is 0")
    return System(with_options(found, order, memory))
