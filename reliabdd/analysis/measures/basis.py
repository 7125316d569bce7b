"""What all importance measures start from."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from reliabdd.analysis.measures import levels
from reliabdd.analysis.probabilities.probability import probability
from reliabdd.engine.subject import Subject
from reliabdd.engine.wide import Gradient, is_exact
from reliabdd.model.components.assignment import Assignment
from reliabdd.numerics.ties import for_ranking

Column = list[Any]
"""One value for each component, in the order of `System.components`."""


class Basis:
    """A system with its values, its unreliability `risk`, and the derivatives `birnbaum`."""

    def __init__(self, subject: Subject, values: Assignment) -> None:
        self.subject, self.compiled, self.values = subject, subject.compiled, values
        self.chains = subject.inventory.chains
        self.chances = values.by_level(self.chains)

    def averaged(self, column: Callable[["Basis"], Column]) -> Column:
        """Whatever is linear in the risk goes through here, so that a basis for a period can take its mean."""
        return column(self)

    @cached_property
    def resolved(self) -> Gradient:
        return levels.birnbaum(self.compiled.tree, self.values, self.chains)

    @cached_property
    def birnbaum(self) -> Column:
        return self.resolved.derivatives

    @cached_property
    def risk(self) -> Any:
        known = self.resolved.sides if self.is_wide else None
        return (known or probability(self.compiled.tree, self.values))[1]

    @cached_property
    def is_wide(self) -> bool:
        return self.values.kind in ("float", "array") and not is_exact(self.compiled.tree, self.values.columns)

    @cached_property
    def structural(self) -> Column:
        exact = self.values.kind in ("exact", "symbolic")
        tree = self.compiled.tree
        return levels.birnbaum(tree, levels.evenly(tree.components, self.chains, exact), self.chains).derivatives

    @cached_property
    def ranks(self) -> list[int]:
        """The positions of the components, the most important first."""
        return ranks_by(self.structural if self.values.kind == "symbolic" else self.birnbaum)

    def ratio(self, above: Any, below: Any) -> Any:
        if self.values.kind == "symbolic":
            import sympy

            from reliabdd.numerics.lowest_terms import lowest_terms

            above, below = sympy.sympify(above), sympy.sympify(below)
            with suppress(ZeroDivisionError):
                if not below.is_zero:
                    ratio = sympy.Mul(above, sympy.Pow(below, -1, evaluate=False), evaluate=False)
                    return lowest_terms(ratio, factored=False) if self.values.has_symbols else above / below
            return sympy.nan if above.expand().is_zero else sympy.oo
        if self.values.kind == "array":
            with np.errstate(all="ignore"):
                return np.divide(above, below)
        return above / below if below else math.copysign(math.inf, above) if above else math.nan


def ranks_by(column: Column) -> list[int]:
    sizes = [np.abs(x).sum() if isinstance(x, np.ndarray) else abs(x) for x in column]
    sizes = [for_ranking(size) if isinstance(size, float) else size for size in sizes]
    return sorted(range(len(sizes)), key=lambda i: -sizes[i])
