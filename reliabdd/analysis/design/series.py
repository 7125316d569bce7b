"""The search where every position is in series with the rest. Then -ln R is a sum, and the problem a knapsack.

Prices for the resources come from the linear relaxation. With them each design has a regret, and a choice is worse than
the relaxation by at least the sum of its regrets. So only choices with a small sum need to be listed.
"""

import math

import numpy as np

from reliabdd.analysis.design.options import undominated
from reliabdd.analysis.design.search import ROUNDING, Search

_MOST_CHOICES, _MOST_PAIRS = 60_000, 5_000_000
_CERTAIN_LOSS = 800.0


def _loss(fails: np.ndarray | float) -> np.ndarray:
    with np.errstate(divide="ignore"):
        return np.minimum(-np.log1p(-np.minimum(fails, 1.0)), _CERTAIN_LOSS)


def solve_in_series(search: Search) -> None:
    """It raises the search's bound as far as it gets, which is all the way unless there are very many choices."""
    objective, count = search.objective, len(search.tables)
    rest = float(_loss(search.evaluate(np.zeros((1, count)))[0][0]))
    table = np.column_stack([_loss(search.table[:, 0]), search.table[:, 1:]])

    def ceilings() -> np.ndarray:
        return np.append(_loss(search.ceilings[0]) - rest if search.ceilings[0] < 1 else np.inf, search.ceilings[1:])

    owner, limits = np.repeat(np.arange(count), np.diff(search.starts)), ceilings()
    usable = np.flatnonzero((table <= limits).all(axis=1))
    if len(set(owner[usable].tolist())) < count:
        search.bound = search.value
        return
    prices = _prices(table[usable], owner[usable], limits, objective)
    priced = np.split(
        table[usable] @ prices + table[usable, objective], np.searchsorted(owner[usable], range(1, count))
    )
    rows = np.split(usable, np.cumsum(list(map(len, priced)))[:-1])
    charge = float(prices @ np.where(prices > 0, limits, 0))
    floor, regrets = sum(own.min() for own in priced) - charge, [own - own.min() for own in priced]
    noise, most = ROUNDING * (abs(floor) + charge), sum(own.max() for own in regrets)
    gap = min(limits[objective] - floor, most) / 64
    while True:
        gap = min(gap, ceilings()[objective] - floor)
        search.bound = max(search.bound, _as_objective(floor - noise, rest, objective))
        choices = _listed(search, table, rows, regrets, gap + noise, ceilings()) if gap > -noise else rows[0][:0]
        if choices is None:
            return
        if len(choices):
            search.offer(choices[table[choices, objective].sum(axis=1).argmin()])
        if gap >= min(most, ceilings()[objective] - floor):
            search.bound = search.value
            return
        search.bound = max(search.bound, min(search.value, _as_objective(floor + gap - noise, rest, objective)))
        gap *= 3


def _as_objective(total: float, rest: float, objective: int) -> float:
    return total if objective else -math.expm1(-max(0.0, total) - rest)


def _prices(table: np.ndarray, owner: np.ndarray, ceilings: np.ndarray, objective: int) -> np.ndarray:
    """Any prices from 0 give a true bound, so the solver's tolerances cost time at most."""
    from scipy.optimize import linprog
    from scipy.sparse import csr_array

    limited = [column for column, ceiling in enumerate(ceilings) if column != objective and 0 < ceiling < np.inf]
    scale, prices = min(ceilings[objective], table[:, objective].max()) or 1.0, np.zeros(len(ceilings))
    if limited:
        one_each = csr_array((np.ones(len(owner)), (owner, np.arange(len(owner)))))
        shares = (table[:, limited] / ceilings[limited]).T
        found = linprog(table[:, objective] / scale, shares, np.ones(len(limited)), one_each, np.ones(owner[-1] + 1))
        if found.status == 0:
            prices[limited] = np.maximum(0, -found.ineqlin.marginals) * scale / ceilings[limited]
    return prices


def _listed(
    search: Search, table: np.ndarray, rows: list[np.ndarray], regrets: list[np.ndarray], gap: float,
    ceilings: np.ndarray,
) -> np.ndarray | None:  # fmt: skip
    """The undominated choices that fit, and whose regrets add up to `gap` at most. None if they are too many."""
    kept = [(own[regret <= gap], regret[regret <= gap]) for own, regret in zip(rows, regrets)]
    least = np.array([table[own].min(axis=0) for own, _ in kept])
    to_come = np.cumsum(least[:0:-1], axis=0)[::-1]
    totals, spent, choices = np.zeros((1, table.shape[1])), np.zeros(1), np.zeros((1, 0), np.int64)
    for (own, regret), later in zip(kept, [*to_come, 0.0]):
        if len(spent) * len(own) > _MOST_PAIRS or search.is_late:
            return None
        old, new = np.nonzero(np.add.outer(spent, regret) <= gap)
        totals = totals[old] + table[own[new]]
        fits = np.flatnonzero((totals + later <= ceilings).all(axis=1))
        if len(fits) > _MOST_CHOICES:
            return None
        fits = fits[undominated(totals[fits])]
        old, new, totals = old[fits], new[fits], totals[fits]
        spent, choices = spent[old] + regret[new], np.column_stack([choices[old], own[new]])
    return choices
