"""The list of importance measures, and their columns for one system, each computed on first need."""

from collections.abc import Callable
from dataclasses import fields
from functools import partial, reduce
from typing import Any, NamedTuple

from reliabdd.analysis.measures import birnbaum, fussell_vesely, risk_worths
from reliabdd.analysis.measures.basis import Basis, Column
from reliabdd.analysis.measures.periods import basis_of_a_period
from reliabdd.analysis.probabilities.probability import probability
from reliabdd.engine.subject import Subject
from reliabdd.model.components.assignment import Assignment
from reliabdd.model.description import Description
from reliabdd.model.inputs.aliases import Name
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
    """What an `Importance` shows. `columns` are those that are known already. `period` is the end of a mean's."""

    def __init__(
        self, basis: Basis, columns: dict[str, Column] | None = None, resolution: float = 0.0, period: Any = None
    ) -> None:
        self._description, self.basis, self._period = basis.subject.description, basis, period
        self.inventory, self.labels, self.values = self._description.inventory, self._description.labels, basis.values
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
        for group, own in self._description.groups.items():
            positions = [index[name] for name in own.components if name in index]
            perfect, failed = basis.averaged(partial(_risks_with_all, positions))
            found[group] = group_measures(basis.risk, perfect, failed, basis.ratio, self.values)
        return found

    def __reduce__(self) -> tuple[Any, ...]:
        numbers = {field.name: getattr(self.values, field.name) for field in fields(self.values)}
        known = {"columns": self._columns, "resolution": self.resolution, "period": self._period}
        return pickled("measures", description=self._description, values=numbers, **known)


def group_measures(risk: Any, perfect: Any, failed: Any, ratio: Any, values: Assignment) -> dict[str, Any]:
    measures = {"birnbaum": failed - perfect, "criticality": ratio(risk - perfect, risk), "improvement": risk - perfect}
    measures |= {"raw": ratio(failed, risk), "rrw": ratio(risk, perfect)}
    return {key: values.shaped(value) for key, value in measures.items()}


def _risks_with_all(positions: list[int], basis: Basis) -> Column:
    """Q with these components perfect, and failed."""
    forced = (reduce(lambda own, i: own.forcing(i, working), positions, basis.values) for working in (True, False))
    return [probability(basis.compiled.tree, values)[1] for values in forced]


def restored_measures(
    description: Description, values: dict[str, Any], columns: dict[str, Column], resolution: float = 0.0,
    period: Any = None,
) -> Measures:  # fmt: skip
    subject = Subject(description)
    basis = Basis(subject, Assignment(**values)) if period is None else basis_of_a_period(subject, period)
    return Measures(basis, columns, resolution, period)
