"""Missions in phases: the same components, with another structure in each period."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from reliabdd.analysis.measures.registry import Measures
from reliabdd.analysis.phases import MissionMeasures
from reliabdd.api.system import System
from reliabdd.engine.compiled import Compiled
from reliabdd.errors import Error, ModelError
from reliabdd.model.aliases import Answer, Values
from reliabdd.model.assignment import assign, overridden
from reliabdd.model.description import Description, Phase, joined
from reliabdd.model.inventory import Entry, Inventory
from reliabdd.model.laws.lifetimes import parameter
from reliabdd.model.records import from_record, to_record
from reliabdd.model.structure import Node, negation
from reliabdd.model.transform.phases import unfolded, valued
from reliabdd.results.derivatives import Derivatives
from reliabdd.results.importance import Importance
from reliabdd.results.summary import summary
from reliabdd.runtime.pickling import pickled

_CANCELLED = 1e-3


class Mission(System):
    """A system that must get through one phase after another, as `mission` gives it.

    It answers `reliability`, `unreliability`, `by_phase`, `birnbaum`, `importance`, `bounds`, `simulate` and
    `cross_check`, without `t`. It also has `with_values`, `save` and `report`. The other analyses of a `System` have no
    clear meaning here, and refuse. A component counts as working if it lasts as long as any phase needs it.

    Examples
    --------
    >>> import reliabdd as rb
    >>> rb.mission([(rb.series("a", "b"), 10), (rb.parallel("a", "b"), 100)])
    <Mission: mission of 2 phases, 2 components>
    """

    def __init__(self, description: Description, compiled: Compiled | None = None) -> None:
        self._description, self._inventory = description, description.inventory
        self._unfolded = compiled or Compiled(unfolded(description))
        self._beginnings = {(len(description.phases), False): self._unfolded}

    def by_phase(self, p: Values | None = None, *, q: Values | None = None) -> list[Answer]:
        """For each phase, the probability that the mission fails in it. They add up to the unreliability.

        Parameters
        ----------
        p : lifetime or mapping, optional
            The lifetimes, on the mission's clock. Stored values serve for the rest.
        q : value or mapping, optional
            In place of `p`: the probability that a component has failed.

        Returns
        -------
        list
            A phase that cannot start counts as failed.

        Examples
        --------
        >>> import reliabdd as rb
        >>> flight = rb.mission([(rb.series("a", "b"), 10), (rb.parallel("a", "b"), 100)])
        >>> [round(x, 6) for x in flight.by_phase(rb.exponential(0.001))]
        [0.019801, 0.008877]
        """
        values, found, before = overridden(self._inventory, p, q), list[Answer](), 0
        for count in range(1, len(self._description.phases) + 1):
            risk: Any = self._risk_until(count, values, only_in_the_last=False)
            has_cancelled = isinstance(risk, float) and risk - before < _CANCELLED * risk
            found.append(self._risk_until(count, values, only_in_the_last=True) if has_cancelled else risk - before)
            before = risk
        return found

    def _risk_until(self, count: int, values: list[Any], only_in_the_last: bool) -> Answer:
        """The probability of failing in the first phases."""
        whole, key = self._description, (count, only_in_the_last)
        if key not in self._beginnings:
            own = unfolded(replace(whole, root=Node("and", whole.root.inputs[:count])), count - only_in_the_last)
            *earlier, last = own.root.inputs
            root = Node("or", [negation(Node("and", earlier)), last]) if only_in_the_last else own.root
            self._beginnings[key] = Compiled(replace(own, root=root))
        compiled = self._beginnings[key]
        return System(valued(whole, compiled.description, values), compiled).unreliability()

    @property
    def _compiled(self) -> Compiled:  # type: ignore[override]
        raise ModelError("this has no clear meaning for a mission in phases: ask it of one phase's system")

    def _valued(self, p: Any, q: Any, t: Any) -> System:
        """The same mission as a plain system with levels."""
        if t is not None:
            raise ModelError("a mission takes no t, since its phases have their durations")
        values = overridden(self._inventory, p, q)
        return System(valued(self._description, self._unfolded.description, values), self._unfolded)

    def _importance(self, p: Any, q: Any, t: Any) -> Importance:
        whole = self._valued(p, q, t)
        measures = Measures(whole._description, self._unfolded, assign(whole._inventory))
        return Importance(MissionMeasures(self._description, measures))

    def _birnbaum(self, p: Any, q: Any, t: Any, method: str) -> Derivatives[Any]:
        whole = self._valued(p, q, t)
        found: Any = whole.birnbaum(method=method)
        last = (found[whole.components[chain[-1]]] for chain in whole._inventory.chains.values())
        return Derivatives(zip(self.components, last), self._inventory.aliases, found.resolution)

    def _with_description(self, description: Description) -> Mission:
        return Mission(description, self._unfolded)

    def _why_certain(self, thorough: bool = False) -> str | None:
        return None

    def __reduce__(self) -> tuple[Any, ...]:
        return pickled("Mission", **to_record(self._description))

    def __repr__(self) -> str:
        return f"<Mission: {summary(self._description).title}>"


def _passed_on(method: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(method)
    def ask(self: Mission, p: Any = None, *, q: Any = None, t: Any = None, **options: Any) -> Any:
        return method(self._valued(p, q, t), **options)

    return ask


def _refused(method: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(method)
    def refuse(self: Mission, *arguments: Any, **options: Any) -> Any:
        raise ModelError(
            f"{method.__name__} has no clear meaning for a mission in phases: ask it of one phase's system"
        )

    return refuse


# An analysis that is added to `System` later is refused until it is listed here, and never answers for no phases.
_PASSED_ON = ("reliability", "unreliability", "bounds", "simulate", "cross_check")
_INHERITED = ("birnbaum", "importance", "with_values", "save", "report")
for _name, _method in vars(System).items():
    if callable(_method) and (_name == "__invert__" or not _name.startswith("_")) and _name not in _INHERITED:
        setattr(Mission, _name, (_passed_on if _name in _PASSED_ON else _refused)(_method))


def mission_from_record(**record: Any) -> Mission:
    return Mission(from_record(**record))


def mission(phases: Iterable[Sequence[object]]) -> Mission:
    """A mission, which succeeds if each phase's system works until that phase ends.

    Nothing is repaired, idle components age too, and a phase that cannot start has failed. A component survives a
    phase with S(end) / S(start), where S is the survival function of the lifetime that is then in force.

    Parameters
    ----------
    phases : list
        Each is (system, duration), or (system, duration, lifetimes). The systems must be coherent. `lifetimes` is one
        for all components or a mapping, and replaces the mission's own during that phase. A plain probability there is
        that of surviving the phase.

    Returns
    -------
    Mission
        A `System` that also has `by_phase`.

    Examples
    --------
    >>> import reliabdd as rb
    >>> launch = (rb.series("a", "b"), 1, rb.exponential(0.01))
    >>> cruise = (rb.parallel("a", "b"), 100)
    >>> round(rb.mission([launch, cruise]).unreliability(rb.exponential(0.001)), 6)
    0.028678
    """
    listed: list[Any] = list(phases) if isinstance(phases, Iterable) and not isinstance(phases, Mapping) else []
    if not listed:
        raise ModelError("a mission needs a list of phases, each (system, duration) or (system, duration, lifetimes)")
    for number, phase in enumerate(listed, 1):
        if not (isinstance(phase, list | tuple) and len(phase) in (2, 3) and type(phase[0]) is System):
            raise ModelError(f"phase {number} must be (system, duration) or (system, duration, lifetimes)")
        phase[0]._inventory.require_two_states(f"phase {number}: a mission")
        phase[0]._compiled.coherent_tree(f"phase {number} of a mission")
    parts = [phase[0]._description for phase in listed]
    inventory = Inventory(part.inventory for part in parts)
    bare = Inventory(Entry(entry.name, None, entry.reversible, entry.aliases) for entry in inventory.entries)

    def checked(number: int, duration: Any, lifetimes: Any = None) -> Phase:
        try:
            own = {name: value for name, value in zip(bare.names, overridden(bare, lifetimes, None)) if value}
            return Phase(parameter(duration, "duration", zero=True), own)
        except Error as error:
            raise type(error)(f"phase {number}: {error}") from None

    whole = joined(Node("and", [part.root for part in parts]), inventory, parts)
    return Mission(replace(whole, phases=tuple(checked(i, *phase[1:]) for i, phase in enumerate(listed, 1))))
