"""Event trees: what follows an initiating event, and how likely each outcome is."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Unpack

from reliabdd.analysis.studies.sequences import EventTreesBase
from reliabdd.api.system import System
from reliabdd.errors import warn
from reliabdd.model.components.repair_rule import without_repair
from reliabdd.model.components.values import Value
from reliabdd.model.description import Description
from reliabdd.model.inputs.aliases import FilePath, LoadOptions, Name, Time, Values
from reliabdd.model.inputs.names import some
from reliabdd.model.logic.event_trees import Factor, Path
from reliabdd.model.logic.structure import Node
from reliabdd.query.subject import with_t_as_text
from reliabdd.results.sequences import Sequences
from reliabdd.results.tables import Table
from reliabdd.results.text import labelled
from reliabdd.runtime.pickling import pickled


class EventTrees(EventTreesBase):
    """The event trees of a model, as `load_event_trees` gives them.

    An event tree follows an initiating event through the successes and failures of safety functions. Each path ends
    in a sequence. The functions' fault trees may share components, and that is taken into account exactly.

    Examples
    --------
    >>> import reliabdd as rb
    >>> rb.load_event_trees("examples/leak.xml").sequences[0]
    ('leak', 'safe')
    """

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
        return list(self._sequences.by_sequence)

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
        return self._sequences.description.inventory.names

    @property
    def time_unit(self) -> str | None:
        """The unit of `t`, as in `System.time_unit`.

        Returns
        -------
        str or None
            It is None if the model names no unit.

        Examples
        --------
        >>> import reliabdd as rb
        >>> rb.load_event_trees("examples/leak.xml").time_unit
        """
        return self._sequences.description.time_unit

    @with_t_as_text
    def probabilities(self, p: Values | None = None, t: Time | None = None, *, q: Values | None = None) -> Sequences:
        """The exact probability of each sequence, given its initiating event. Success branches count.

        Parameters
        ----------
        p, t, q : optional
            The reliabilities or lifetimes, the mission time, or the failure probabilities, as in `System.reliability`.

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
        return self._sequences.probabilities(p, q, t)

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
        return System(self._sequences.description_of(initiating_event, sequence))

    def without_repair(self) -> EventTrees:
        """The same trees with nothing repaired and nothing tested, as in `System.without_repair`.

        Returns
        -------
        EventTrees
            New trees.

        Examples
        --------
        >>> import reliabdd as rb
        >>> len(rb.load_event_trees("examples/leak.xml").without_repair().sequences)
        3
        """
        return EventTrees(without_repair(self._sequences.description), self._sequences.paths)

    def __reduce__(self) -> tuple[Any, ...]:
        whole = self._sequences.description
        root = Node("and", [whole.root, *(Node("or", path.formulas) for path in self._sequences.paths)])
        rows = [(*path[:3], list(map(tuple, path.factors))) for path in self._sequences.paths]
        return pickled("EventTrees", description=replace(whole, root=root), paths=rows)

    def __repr__(self) -> str:
        events = dict.fromkeys(event for event, _ in self._sequences.by_sequence)
        return f"<EventTrees: {len(self._sequences.by_sequence):,} sequences after {some(events)}>"

    def _repr_html_(self) -> str:
        rows = [
            [labelled(name, self._sequences.description.labels) for name in key] for key in self._sequences.by_sequence
        ]
        title = f"Event trees over {len(self.components):,} basic events"
        return Table(title, ["initiating event", "sequence"], rows).shortened().html()


def event_trees_from_record(description: Description, paths: list[Any]) -> EventTrees:
    """The inputs of the root are the model's own root, and then each path's formulas."""
    root, *gates = description.root.inputs
    listed = [Path._make([*row[:3], gate.inputs, tuple(map(Factor._make, row[3]))]) for row, gate in zip(paths, gates)]
    return EventTrees(replace(description, root=root), listed)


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
            path._replace(
                factors=tuple(x._replace(amount=Value("q", x.amount).stretched(ratio).amount) for x in path.factors)
            )
            for path in paths
        ]
    return EventTrees(description, paths), reading
