"""The result of a reduction: its steps, and what is left."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from reliabdd.errors import UnknownIndexError
from reliabdd.model.inputs.aliases import Answer, Name, NetworkXGraph
from reliabdd.results.exports import Records
from reliabdd.results.tables import Table, Tabular
from reliabdd.results.text import label, number
from reliabdd.runtime.pickling import pickled_as


@pickled_as("Step", "rule", "replaced", "values", "omega", "details", "graph")
@dataclass(frozen=True)
class Step:
    """One rule, applied in a `Reduction`.

    Attributes
    ----------
    rule : str
        The rule's name.
    replaced : tuple of names
        The elements that it removed.
    values : mapping
        The new elements, with their reliabilities.
    omega : number
        The factor that it took out of R.
    details : mapping
        The rule's own intermediate values, such as a polygon's gamma.
    graph : NetworkX graph or None
        For a small network, what this step left.

    Examples
    --------
    >>> import reliabdd as rb
    >>> steps = rb.catalog.bridge().reduce(0.9)
    >>> steps[0].rule
    'triangle-to-star'
    """

    rule: str
    replaced: tuple[Name, ...]
    values: Mapping[Name, Answer]
    omega: Answer
    details: Mapping[str, Answer] = field(default_factory=dict)
    graph: NetworkXGraph | None = field(default=None, repr=False, compare=False)


@pickled_as("Reduction", "method", "steps", "omega", "reliability", "remainder", "start")
@dataclass(frozen=True, repr=False)
class Reduction(Tabular):
    """The result of `System.reduce`: a sequence of steps, and what is left after them.

    Attributes
    ----------
    method : str
        The set of rules.
    steps : tuple of Step
        Indexing and iteration give them too.
    omega : number
        The product of the steps' factors. R is `omega` times the reliability of the remainder.
    reliability : number or None
        R, if nothing is left.
    remainder : NetworkX graph, System or None
        What no rule could simplify. Of a network it is a graph with the attributes `p` and `terminal`; of anything
        else, a `System` with stored values.
    start : NetworkX graph or None
        For a small network, the graph before the first step.

    References
    ----------
    .. [1] Martyushev, Malozyomov et al., Mathematics 14(4), 723 (2026), doi:10.3390/math14040723.
    .. [2] Rebaiaia and Ait-Kadi, American Journal of Operations Research 7, 201-224 (2017),
       doi:10.4236/ajor.2017.73014.

    Examples
    --------
    >>> import reliabdd as rb
    >>> steps = rb.catalog.bridge().reduce(0.9)
    >>> round(steps.reliability, 5)
    0.97848
    """

    method: str
    steps: tuple[Step, ...]
    omega: Answer
    reliability: Answer | None
    remainder: Any  # a graph or a System, which lies above the results
    start: NetworkXGraph | None = None

    @property
    def complete(self) -> bool:
        """Whether the rules went all the way.

        Returns
        -------
        bool
            True if `reliability` is the answer, and there is no remainder.

        Examples
        --------
        >>> import reliabdd as rb
        >>> steps = rb.catalog.bridge().reduce(0.9)
        >>> steps.complete
        True
        """
        return self.remainder is None

    def __iter__(self) -> Iterator[Step]:
        return iter(self.steps)

    def __len__(self) -> int:
        return len(self.steps)

    def __getitem__(self, index: int) -> Step:
        try:
            return self.steps[index]
        except IndexError:
            raise UnknownIndexError(f"there is no step {index}: the reduction has {len(self)}") from None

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

    def _records(self) -> Records:
        rows = [
            [
                count,
                step.rule,
                step.replaced,
                [f"{label(x)} = {number(p, 17)}" for x, p in step.values.items()],
                step.omega,
            ]
            for count, step in enumerate(self.steps, 1)
        ]
        return Records(["step", "rule", "replaced", "new values", "omega"], rows, 0)
