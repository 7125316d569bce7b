"""Missions in phases: the same components, with another structure in each period."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from reliabdd.analysis.over_time.by_phase import by_phase
from reliabdd.api.system import System
from reliabdd.errors import Error, ModelError
from reliabdd.model import questions
from reliabdd.model.components.overrides import overridden, with_stored
from reliabdd.model.description import Phase, with_options
from reliabdd.model.inputs.aliases import Answer, Memory, Order, Values
from reliabdd.model.inputs.written_times import in_time_unit
from reliabdd.model.laws.lifetimes import parameter
from reliabdd.model.records import from_record
from reliabdd.model.transform.joining import in_series, joined
from reliabdd.model.transform.rescaling import in_unit
from reliabdd.query.subject import subject_of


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
        return by_phase(self._subject, p, q)


def mission_from_record(**record: Any) -> Mission:
    return Mission(from_record(**record))


def mission(phases: Iterable[Sequence[object]], *, order: Order = "auto", memory: Memory = None) -> Mission:
    """A mission, which succeeds if each phase's system works until that phase ends.

    Nothing is repaired, idle components age too, and a phase that cannot start has failed. A component survives a
    phase with S(end) / S(start), where S is the survival function of the lifetime that is then in force.

    Parameters
    ----------
    phases : list
        Each is (system, duration), or (system, duration, lifetimes). The systems must be coherent. `lifetimes` is one
        for all components or a mapping, and replaces the mission's own during that phase. A plain probability there is
        that of surviving the phase.
    order, memory : optional
        As in `from_graph`.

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
    parts = [subject_of(phase[0]).description for phase in listed]
    whole = joined(parts, in_series)
    whole = with_options(whole, order, whole.memory if memory is None else memory)
    bare = with_stored(whole, [None] * len(whole.inventory.names))

    def checked(number: int, system: System, duration: Any, lifetimes: Any = None) -> Phase:
        """Its times are in the unit of its own system."""
        try:
            unit = subject_of(system).asked(questions.PHASE).description.time_unit
            values = overridden(replace(bare, time_unit=unit or whole.time_unit), lifetimes, None)
            in_phase = {name: value for name, value in zip(bare.inventory.names, values) if value}
            duration = in_time_unit(duration, unit or whole.time_unit, "duration")
            phase = Phase(parameter(duration, "duration", zero=True), in_phase)
            if unit in (None, whole.time_unit):
                return phase
            return in_unit(replace(bare, time_unit=unit, phases=(phase,)), whole.time_unit).phases[0]
        except Error as error:
            raise type(error)(f"phase {number}: {error}") from None

    return Mission(replace(whole, phases=tuple(checked(i, *phase) for i, phase in enumerate(listed, 1))))
