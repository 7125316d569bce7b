"""The probabilities of the sequences of event trees."""

from collections.abc import Mapping
from typing import Any

from reliabdd.model.inputs.aliases import Answer, Name
from reliabdd.model.inputs.names import ByName
from reliabdd.results.exports import Records
from reliabdd.results.tables import Table, Tabular
from reliabdd.results.text import labelled, number
from reliabdd.runtime.pickling import pickled


class Sequences(Tabular, ByName[Answer]):
    """The result of `EventTrees.probabilities`: a dict from (initiating event, sequence) to a probability.

    Examples
    --------
    >>> import reliabdd as rb
    >>> round(sum(rb.load_event_trees("examples/leak.xml").probabilities().values()), 12)
    1.0
    """

    def __init__(self, items: Any = (), labels: Mapping[Name, str] | None = None) -> None:
        super().__init__(items)
        names = {name for key in list[Any](self) for name in key}
        self._labels = {name: text for name, text in (labels or {}).items() if name in names}

    def __reduce__(self) -> tuple[Any, ...]:
        return pickled("Sequences", items=dict(self), labels=self._labels)

    def table(self) -> Table:
        keys: list[Any] = list(self)
        rows = [[*(labelled(name, self._labels) for name in key), number(self[key], 9)] for key in keys]
        return Table("", ["initiating event", "sequence", "probability"], rows)

    def _records(self) -> Records:
        items: Any = self.items()
        return Records(["initiating_event", "sequence", "probability"], [[*key, value] for key, value in items], 2)
