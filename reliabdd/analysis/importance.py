"""Importance measures, and the gain from redundancy."""

import math
from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from reliabdd.analysis.compiled import Compiled
from reliabdd.analysis.fussell_vesely import cut_set_probabilities
from reliabdd.analysis.probability import gradient, probability
from reliabdd.diagram.tree import ModuleTree
from reliabdd.errors import ModelError
from reliabdd.model.assignment import Assignment
from reliabdd.model.inventory import Inventory
from reliabdd.model.names import Name, some
from reliabdd.results.tables import Table, Tabular
from reliabdd.results.text import label, number

MEASURES = ("birnbaum", "structural", "criticality", "improvement", "raw", "rrw", "fussell_vesely")
_KEYS = (*MEASURES, "cumulative_share")
_CANCELLED = 1e-2


class UnknownMeasureError(ModelError, KeyError):
    __str__ = ModelError.__str__


class Importance(Tabular, Mapping[str, Mapping[Name, Any]]):
    """All measures, ranked by Birnbaum's. `table["raw"]` maps each component to its value.

    Fussell–Vesely costs more than the rest, so it is computed, and from then on shown, once asked for.
    """

    def __init__(self, compiled: Compiled, inventory: Inventory, values: Assignment) -> None:
        self._compiled, self._inventory, self._values = compiled, inventory, values
        self._columns = {"birnbaum": gradient(compiled.tree, values)}
        self._risk = probability(compiled.tree, values)[1]

    @property
    def ranking(self) -> list[Name]:
        """The components, the most important first."""
        return [self._inventory.names[i] for i in self._ranks]

    def __getitem__(self, measure: str) -> Mapping[Name, Any]:
        if measure not in _KEYS:
            raise UnknownMeasureError(f"unknown measure {measure!r}: choose from {some(_KEYS, len(_KEYS))}")
        return self._inventory.by_name(map(self._values.shaped, self._column(measure)), self._ranks)

    def __iter__(self) -> Iterator[str]:
        return (key for key in _KEYS if key != "fussell_vesely" or key in self._columns)

    def __contains__(self, measure: object) -> bool:
        return measure in _KEYS

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def to_pandas(self) -> Any:
        """A `pandas.DataFrame` with one row for each component, in the order of the ranking."""
        import pandas

        index = pandas.Index(self.ranking, name="component", tupleize_cols=False)
        return pandas.DataFrame({key: list(self[key].values()) for key in self}, index=index)

    def table(self) -> Table:
        columns = [self[key].values() for key in self]
        rows = [[label(name), *(number(x, 5) for x in row)] for name, *row in zip(self.ranking, *columns)]
        return Table("", ["component", *self], rows)

    @cached_property
    def _ranks(self) -> list[int]:
        column = self._column("structural" if self._values.kind == "symbolic" else "birnbaum")
        sizes = [np.abs(x).sum() if isinstance(x, np.ndarray) else abs(x) for x in column]
        # Components that are alike keep their order, whatever rounding did to their last digits.
        sizes = [float(f"{size:.11e}") if isinstance(size, float) else size for size in sizes]
        return sorted(range(len(sizes)), key=lambda i: -sizes[i])

    def _column(self, measure: str) -> list[Any]:
        if measure not in self._columns:
            self._columns[measure] = self._computed(measure)
        return self._columns[measure]

    def _computed(self, measure: str) -> list[Any]:
        tree, values, risk, slopes = self._compiled.tree, self._values, self._risk, self._columns["birnbaum"]
        match measure:
            case "structural":
                exact = values.kind in ("exact", "symbolic")
                halves = [Fraction(1, 2) if exact else 0.5] * tree.components
                return gradient(tree, Assignment("exact" if exact else "float", halves, halves))
            case "improvement":
                return [slope * q for slope, q in zip(slopes, values.fails)]
            case "criticality":
                return [self._ratio(gain, risk) for gain in self._column("improvement")]
            case "raw":
                return [self._ratio(self._risk_given(i, working=False), risk) for i in range(len(slopes))]
            case "rrw":
                return [self._ratio(risk, self._risk_given(i, working=True)) for i in range(len(slopes))]
            case "fussell_vesely":
                self._compiled.coherent_tree("Fussell-Vesely importance")
                return [self._ratio(x, risk) for x in cut_set_probabilities(self._compiled.family(True), values)]
        running: list[Any] = [0] * len(slopes)
        total: Any = 0
        for i in self._ranks:
            total = running[i] = total + (slopes[i] if values.kind == "symbolic" else abs(slopes[i]))
        return [self._ratio(part, total) for part in running]

    def _risk_given(self, i: int, working: bool) -> Any:
        values = self._values
        change = -values.fails[i] if working else values.works[i]
        risk = self._risk + change * self._columns["birnbaum"][i]
        if values.kind in ("float", "array") and np.any(risk < _CANCELLED * self._risk):
            return probability(self._compiled.tree, values.forcing(i, working))[1]
        return risk

    def _ratio(self, above: Any, below: Any) -> Any:
        if self._values.kind == "symbolic":
            import sympy

            above, below = sympy.expand(above), sympy.expand(below)
            return sympy.cancel(above / below) if below != 0 else sympy.nan if above == 0 else sympy.oo
        if self._values.kind == "array":
            with np.errstate(all="ignore"):
                return np.divide(above, below)
        return above / below if below else math.copysign(math.inf, above) if above else math.nan


def redundancy(tree: ModuleTree, values: Assignment, copies: int) -> list[Any]:
    """R with each component, in turn, in `copies`-fold parallel. R is linear in each p."""
    slopes, works = gradient(tree, values), probability(tree, values)[0]
    if values.kind in ("exact", "symbolic"):
        return [works + slope * (q - q**copies) for slope, q in zip(slopes, values.fails)]
    found = []
    for slope, p, q in zip(slopes, values.works, values.fails):
        with np.errstate(divide="ignore"):
            spares_work = np.where(
                p < 0.5, -np.expm1((copies - 1) * np.log1p(-np.minimum(p, 0.5))), 1 - q ** (copies - 1)
            )
        better = np.clip(works + slope * q * spares_work, 0.0, 1.0)
        found.append(better if values.kind == "array" else float(better))
    return found
