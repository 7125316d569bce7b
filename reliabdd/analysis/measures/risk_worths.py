"""Measures that set the risk beside the risk with one component perfect, or failed."""

from functools import partial
from typing import Any

import numpy as np

from reliabdd.analysis.measures import levels
from reliabdd.analysis.measures.basis import Basis, Column
from reliabdd.analysis.probabilities.probability import probability
from reliabdd.engine.passes import float_passes

_CANCELLED = 1e-2


def improvement(basis: Basis) -> Column:
    return basis.averaged(lambda own: [derivative * q for derivative, q in zip(own.birnbaum, own.chances.fails)])


def criticality(basis: Basis) -> Column:
    return [basis.ratio(gain, basis.risk) for gain in improvement(basis)]


def risk_achievement_worth(basis: Basis) -> Column:
    return [basis.ratio(risk, basis.risk) for risk in basis.averaged(partial(_risks_given, working=False))]


def risk_reduction_worth(basis: Basis) -> Column:
    return [basis.ratio(basis.risk, risk) for risk in basis.averaged(partial(_risks_given, working=True))]


def _risks_given(basis: Basis, working: bool) -> Column:
    """Q is linear in each p. Where the sum cancels, a pass without subtraction gives the digits."""
    values, tree = basis.values, basis.compiled.tree
    changes = [-q for q in basis.chances.fails] if working else basis.chances.works
    risks: list[Any] = [basis.risk + change * birnbaum for change, birnbaum in zip(changes, basis.birnbaum)]
    if values.kind not in ("float", "array"):
        return risks
    cancelled = [i for i, risk in enumerate(risks) if np.any(risk < _CANCELLED * basis.risk)]
    chain_of = {i: chain for chain in basis.chains.values() for i in chain}
    for i in chain_of.keys() & cancelled:
        risks[i] = levels.risk_given(tree, values, chain_of[i], i, working)
    cancelled = [i for i in cancelled if i not in chain_of]
    if basis.is_wide:
        found = {i: probability(tree, values.forcing(i, working))[1] for i in cancelled}
    else:
        found = float_passes.unreliabilities_given(tree, values, cancelled, working)
    return [found.get(i, risk) for i, risk in enumerate(risks)]
