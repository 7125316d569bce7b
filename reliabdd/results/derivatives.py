"""Derivatives by component, with the size under which they cannot be told from 0."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from reliabdd.model.inputs.aliases import Name
from reliabdd.model.inputs.names import ByName, Item
from reliabdd.results.exports import Records
from reliabdd.results.tables import Table, Tabular
from reliabdd.results.text import label, number
from reliabdd.runtime.pickling import pickled


class Listing(Tabular, ByName[Item]):
    """A dict of results by name that is also a table, as `System.redundancy` and `all_pairs` give it.

    Examples
    --------
    >>> import reliabdd as rb
    >>> print(rb.component("a").redundancy(2, 0.5).table().text())
    component  reliability
    a          0.75
    """

    def __init__(self, items: Any, aliases: Mapping[Name, Name] | None, header: tuple[str, str]) -> None:
        super().__init__(items, aliases)
        self._header = header

    def table(self) -> Table:
        return Table("", self._header, [[label(name), number(value, 12)] for name, value in self.items()])

    def _records(self) -> Records:
        return Records(self._header, list(self.items()))

    def __repr__(self) -> str:
        return dict.__repr__(self)

    def __reduce__(self) -> tuple[Any, ...]:
        return pickled("Listing", items=dict(self), aliases=dict(self._aliases), header=self._header)


class Derivatives(Listing[Item]):
    """The result of `System.birnbaum`: a dict from each component to its importance.

    Attributes
    ----------
    resolution : float
        A certified bound on the absolute error of each value, apart from rounding. It is 0 unless the network is so
        wide that unlikely states were left out. The display then marks the values under it.

    Examples
    --------
    >>> import reliabdd as rb
    >>> found = rb.series("a", "b").birnbaum(0.5)
    >>> found, found.resolution
    ({'a': 0.5, 'b': 0.5}, 0.0)
    """

    def __init__(self, items: Any = (), aliases: Mapping[Name, Name] | None = None, resolution: float = 0.0) -> None:
        super().__init__(items, aliases, ("component", "importance"))
        self.resolution = resolution

    def table(self) -> Table:
        rows = [[label(name), marked(x, self.resolution) or number(x)] for name, x in self.items()]
        return Table("", self._header, rows, resolution_note(self.resolution, "value"))

    def __repr__(self) -> str:
        if not self.resolution:
            return super().__repr__()
        shown = (f"{name!r}: {marked(value, self.resolution) or repr(value)}" for name, value in self.items())
        return f"{{{', '.join(shown)}}}"

    def __reduce__(self) -> tuple[Any, ...]:
        return pickled("Derivatives", items=dict(self), aliases=dict(self._aliases), resolution=self.resolution)


def marked(value: Any, resolution: float) -> str | None:
    """What to show for a value under the resolution; None for any other."""
    return f"<{number(resolution, 2)}" if resolution and np.all(np.abs(value) < resolution) else None


def resolution_note(resolution: float, what: str) -> str:
    if not resolution:
        return ""
    within = f"each {what} is right to within {resolution:.2g}"
    return f"Unlikely states or far digits were left out: {within}, and < marks those under that."
