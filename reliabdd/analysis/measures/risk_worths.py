"""Measures that set the risk beside the risk with one component perfect, or failed."""

from typing import Any

import numpy as np

from reliabdd.analysis.measures.basis import Basis, Column
from reliabdd.analysis.probability import probability

_CANCELLED = 1e-2


def improvement(basis: Basis) -> Column:
    return [derivative * q for derivative, q in zip(basis.birnbaum, basis.values.fails)]


def criticality(basis: Basis) -> Column:
    return [basis.ratio(gain, basis.risk) for gain in improvement(basis)]


def risk_achievement_worth(basis: Basis) -> Column:
    return [basis.ratio(_risk_given(basis, i, working=False), basis.risk) for i in range(len(basis.birnbaum))]


def risk_reduction_worth(basis: Basis) -> Column:
    return [basis.ratio(basis.risk, _risk_given(basis, i, working=True)) for i in range(len(basis.birnbaum))]


def _risk_given(basis: Basis, i: int, working: bool) -> Any:
    """Q is linear in each p. Where the sum cancels, a new pass gives the digits."""
    values = basis.values
    risk = basis.risk + (-values.fails[i] if working else values.works[i]) * basis.birnbaum[i]
    if values.kind in ("float", "array") and np.any(risk < _CANCELLED * basis.risk):
        return probability(basis.compiled.tree, values.forcing(i, working))[1]
    return risk
