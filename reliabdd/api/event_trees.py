"""Event trees: what follows an initiating event, and how likely each outcome is."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Unpack

from reliabdd.analysis.probability import probability
from reliabdd.api.system import System
from reliabdd.engine.compiled import Compiled
from reliabdd.errors import ModelError, warn
from reliabdd.model.aliases import Answer, FilePath, LoadOptions, Name, Time, Values
from reliabdd.model.arguments import checked_time
from reliabdd.model.assignment import Assignment, assign
from reliabdd.model.description import Description
from reliabdd.model.event_trees import Factor, Path
from reliabdd.model.inventory import Inventory
from reliabdd.model.laws.time_formulas import TimeFormula
from reliabdd.model.laws.time_units import stretched
from reliabdd.model.names import some
from reliabdd.model.structure import Node, bottom_up
from reliabdd.results.sequences import Sequences
from reliabdd.results.tables import Table
from reliabdd.results.text import labelled
from reliabdd.runtime.pickling import pickled
from reliabdd.runtime.tasks import run_tasks


class EventTrees:
    """The event trees of a model, as `load_event_trees` gives them.

    An event tree follows an initiating event through the successes and failures of safety functions. Each path ends
    in a sequence. The functions' fault trees may share components, and that is taken into account exactly.

    Examples
    --------
    >>> import reliabdd as rb
    >>> rb.load_event_trees("examples/leak.xml").sequences[0]
    ('leak', 'safe')
    """

    def __init__(self, description: Description, paths: Sequence[Path]) -> None:
        self._description, self._paths = description, list(paths)
        self._by_sequence: dict[tuple[str, str], list[Path]] = defaultdict(list)
        for path in paths:
            self._by_sequence[path.initiating_event, path.sequence].append(path)
        self._compiled: dict[tuple[tuple[Node, ...], ...], Compiled] = {}

    @property
    def sequences(self) -> list[tuple[str, str]]:
        """The outcomes.

        Returns
        -------
        list of pairs
            (initiating event, sequence), in the order of the trees.

        Examples
        --------
        >>> import reliabdd as rb
        >>> len(rb.load_event_trees("examples/leak.xml").sequences)
        3
        """
        return list(self._by_sequence)

    @property
    def components(self) -> tuple[Name, ...]:
        """The basic events of all sequences.

        Returns
        -------
        tuple
            Their names.

        Examples
        --------
        >>> import reliabdd as rb
        >>> "power" in rb.load_event_trees("examples/leak.xml").components
        True
        """
        return self._description.inventory.names

    def probabilities(self, p: Values | None = None, *, q: Values | None = None, t: Time | None = None) -> Sequences:
        """The exact probability of each sequence, given its initiating event. Success branches count.

        Parameters
        ----------
        p : value or mapping, optional
            The probability that a component works, or its lifetime: one value for all components, or a mapping from
            names to values. Stored values serve for the rest.
        q : value or mapping, optional
            In place of `p`: the probability that a component has failed.
        t : float or array, optional
            The mission time, which lifetimes need.

        Returns
        -------
        Sequences
            A dict from (initiating event, sequence) to the probability.

        Examples
        --------
        >>> import reliabdd as rb
        >>> round(rb.load_event_trees("examples/leak.xml").probabilities()["leak", "fire"], 8)
        0.0015994
        """
        values = assign(self._description.inventory, p, q, t)
        found = run_tasks(partial(self._probability, values, t), list(self._by_sequence.values()), None, "Sequences")
        return Sequences(zip(self._by_sequence, found), labels=self._description.labels)

    def system(self, initiating_event: str, sequence: str) -> System:
        """One sequence as a system, for its importance, prime implicants, uncertainty or cross-check.

        Parameters
        ----------
        initiating_event, sequence : str
            Their names.

        Returns
        -------
        System
            It fails when the sequence occurs.

        Raises
        ------
        ModelError
            If the sequence collects expressions, which are no events.

        Examples
        --------
        >>> import reliabdd as rb
        >>> rb.load_event_trees("examples/leak.xml").system("leak", "fire").importance().ranking[0]
        'power'
        """
        paths = self._by_sequence.get((initiating_event, sequence))
        if paths is None:
            raise ModelError(f"there is no sequence {(initiating_event, sequence)!r}, only {some(self._by_sequence)}")
        if any(path.factors for path in paths):
            raise ModelError(f"the sequence {sequence!r} collects expressions, so it is no system: use probabilities()")
        root = _union(paths)
        used = {node.detail for node in bottom_up(root) if node.kind == "component"}
        inventory = Inventory(entry for entry in self._description.inventory.entries if entry.name in used)
        groups = {name: own for name, own in self._description.groups.items() if not used.isdisjoint(own)}
        order = self._description.order if isinstance(self._description.order, str) else "auto"
        return System(replace(self._description, root=root, inventory=inventory, order=order, groups=groups))

    def _probability(self, values: Assignment, t: Any, paths: list[Path]) -> Answer:
        """Paths that collected the same expressions unite. Others part at a fork of expressions, and so add up."""
        alike = defaultdict(list)
        for path in paths:
            alike[tuple(factor.origin for factor in path.factors)].append(path)
        total: Any = 0
        for own in alike.values():
            key = tuple(path.formulas for path in own)
            if key not in self._compiled:
                self._compiled[key] = Compiled(replace(self._description, root=_union(own)))
            occurs = values.shaped(probability(self._compiled[key].tree_for(values), values)[1])
            total = total + occurs * math.prod(_at(factor.amount, t) for factor in own[0].factors)
        return total

    def __reduce__(self) -> tuple[Any, ...]:
        whole = self._description
        root = Node("and", [whole.root, *(Node("or", path.formulas) for path in self._paths)])
        rows = [(*path[:3], list(map(tuple, path.factors))) for path in self._paths]
        return pickled("EventTrees", description=replace(whole, root=root), paths=rows)

    def __repr__(self) -> str:
        events = dict.fromkeys(event for event, _ in self._by_sequence)
        return f"<EventTrees: {len(self._by_sequence):,} sequences after {some(events)}>"

    def _repr_html_(self) -> str:
        rows = [[labelled(name, self._description.labels) for name in key] for key in self._by_sequence]
        title = f"Event trees over {len(self.components):,} basic events"
        return Table(title, ["initiating event", "sequence"], rows).shortened().html()


def event_trees_from_record(description: Description, paths: list[Any]) -> EventTrees:
    """The inputs of the root are the model's own root, and then each path's formulas."""
    root, *gates = description.root.inputs
    listed = [Path._make([*row[:3], gate.inputs, tuple(map(Factor._make, row[3]))]) for row, gate in zip(paths, gates)]
    return EventTrees(replace(description, root=root), listed)


def _union(paths: list[Path]) -> Node:
    """It works while no path is taken."""
    return Node("and", [Node("or", path.formulas) for path in paths], label=paths[0].sequence)


def _at(amount: float | TimeFormula, t: Any) -> Any:
    if not isinstance(amount, TimeFormula):
        return amount
    if t is None:
        raise ModelError("a collected expression depends on the mission time, so a time is needed: give t")
    return amount.probabilities(checked_time(t))[1]


def load_event_trees(path: FilePath | Sequence[FilePath], **options: Unpack[LoadOptions]) -> EventTrees:
    """Read the event trees of an Open-PSA model, with their house events, rules and links.

    Parameters
    ----------
    path : str, path, or list of them
        The model's files.
    **options
        `values`, `time_unit`, `encoding`, `order` and `memory`, as in `load`.

    Returns
    -------
    EventTrees
        With `probabilities` and `system`.

    Examples
    --------
    >>> import reliabdd as rb
    >>> rb.load_event_trees("examples/leak.xml")
    <EventTrees: 3 sequences after 'leak'>
    """
    return loaded_event_trees(path, dict(options))[0]


def loaded_event_trees(path: Any, options: dict[str, Any]) -> tuple[EventTrees, Any]:
    """Also the record of how they were read."""
    from reliabdd.io import loading
    from reliabdd.io.open_psa import event_trees

    paths: list[Path] = []
    description, reading = loading.read(path, options, reader=partial(event_trees.read, paths))
    for message in reading.warnings:
        warn(message)
    if (ratio := reading.time_factor(None)) != 1:
        paths = [
            own._replace(factors=tuple(x._replace(amount=stretched(x.amount, ratio)) for x in own.factors))
            for own in paths
        ]
    return EventTrees(description, paths), reading
