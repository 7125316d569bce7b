"""Birnbaum's measure, and those that only rearrange it."""

from typing import Any

from reliabdd.analysis.measures.basis import Basis, Column


def birnbaum(basis: Basis) -> Column:
    return basis.birnbaum


def structural(basis: Basis) -> Column:
    return basis.structural


def cumulative_share(basis: Basis) -> Column:
    running: Column = [0] * len(basis.birnbaum)
    total: Any = 0
    for i in basis.ranks:
        total = running[i] = total + (basis.birnbaum[i] if basis.values.kind == "symbolic" else abs(basis.birnbaum[i]))
    return [basis.ratio(part, total) for part in running]
