"""The list of importance measures, and their columns for one system, each computed on first need."""

from collections.abc import Callable
from dataclasses import fields
from typing import Any, NamedTuple

from reliabdd.analysis.measures import birnbaum, fussell_vesely, risk_worths
from reliabdd.analysis.measures.basis import Basis, Column
from reliabdd.analysis.probability import probability
from reliabdd.engine.subject import Subject
from reliabdd.model.aliases import Name
from reliabdd.model.assignment import Assignment
from reliabdd.model.description import Description
from reliabdd.runtime.pickling import pickled


class Measure(NamedTuple):
    compute: Callable[[Basis], Column]
    costly: bool = False
    costly_if_wide: bool = False
    """A costly measure is shown only once it has been asked for."""


MEASURES = {
    "birnbaum": Measure(birnbaum.birnbaum),
    "structural": Measure(birnbaum.structural, costly_if_wide=True),
    "criticality": Measure(risk_worths.criticality),
    "improvement": Measure(risk_worths.improvement),
    "raw": Measure(risk_worths.risk_achievement_worth),
    "rrw": Measure(risk_worths.risk_reduction_worth),
    "fussell_vesely": Measure(fussell_vesely.fussell_vesely, costly=True),
    "cumulative_share": Measure(birnbaum.cumulative_share),
}


class Measures:
    """What an `Importance` shows. `columns` are those that are known already."""

    def __init__(
        self, subject: Subject, values: Assignment, columns: dict[str, Column] | None = None, resolution: float = 0.0
    ) -> None:
        self._description, self.basis = subject.description, Basis(subject, values)
        self.inventory, self.labels, self.values = subject.inventory, subject.description.labels, values
        if columns:
            self.basis.birnbaum = columns["birnbaum"]
        self._columns = columns or {"birnbaum": self.basis.birnbaum}
        self.resolution = resolution if columns else self.basis.resolved.resolution

    def known(self) -> list[str]:
        return list(MEASURES)

    def shown(self) -> list[str]:
        costly = {key for key, own in MEASURES.items() if own.costly or (own.costly_if_wide and self.basis.is_wide)}
        return [key for key in MEASURES if key not in costly or key in self._columns]

    def ranks(self) -> list[int]:
        return self.basis.ranks

    def column(self, measure: str) -> Column:
        if measure not in self._columns:
            self._columns[measure] = MEASURES[measure].compute(self.basis)
        return self._columns[measure]

    def of_groups(self) -> dict[Name, dict[str, Any]]:
        """With all of a common-cause group's components perfect, or failed, at once."""
        basis, index, found = self.basis, self.inventory.index, {}
        for group, members in self._description.groups.items():
            risks = []
            for working in (True, False):
                values = self.values
                for member in (member for member in members if member in index):
                    values = values.forcing(index[member], working)
                risks.append(probability(basis.compiled.tree, values)[1])
            perfect, failed = risks
            measures = {"birnbaum": failed - perfect, "criticality": basis.ratio(basis.risk - perfect, basis.risk)}
            measures |= {
                "improvement": basis.risk - perfect,
                "raw": basis.ratio(failed, basis.risk),
                "rrw": basis.ratio(basis.risk, perfect),
            }
            found[group] = {key: self.values.shaped(value) for key, value in measures.items()}
        return found

    def __reduce__(self) -> tuple[Any, ...]:
        numbers = {field.name: getattr(self.values, field.name) for field in fields(self.values)}
        return pickled(
            "measures", description=self._description, values=numbers, columns=self._columns, resolution=self.resolution
        )


def restored_measures(
    description: Description, values: dict[str, Any], columns: dict[str, Column], resolution: float = 0.0
) -> Measures:
    return Measures(Subject(description), Assignment(**values), columns, resolution)
