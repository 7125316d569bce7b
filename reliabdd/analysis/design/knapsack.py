"""The search in a series of small stages that share nothing. Then -ln R is a sum, and the problem a knapsack.

Prices for the resources come from the linear relaxation. With them each design has a regret, and a choice is worse than
the relaxation by at least the sum of its regrets. So only choices with a small sum need to be listed.
"""

import math
from itertools import takewhile
from typing import Literal, NamedTuple

import numpy as np

from reliabdd.analysis.design.branch_and_bound import ROUNDING, Search
from reliabdd.analysis.design.options import undominated
from reliabdd.model.components.inventory import Inventory
from reliabdd.model.inputs.aliases import Name
from reliabdd.model.logic.structure import Node, bottom_up, stages

_MOST_CHOICES, _MOST_PAIRS, _MOST_JOINT_CELLS = 60_000, 5_000_000, 10_000_000
_FEW_CHOICES = 10_000
_CERTAIN_LOSS = 800.0


class Stage(NamedTuple):
    positions: list[int]
    kind: Literal["alone", "parallel", "other"]


def stages_of(root: Node, inventory: Inventory, places: dict[Name, int]) -> list[Stage]:
    """The parts in series that share no component, by the numbers that `places` gives to some of their components."""
    found = []
    for parts in stages(root, inventory.index.__getitem__):
        nodes = bottom_up(Node("and", parts))[:-1]
        names = {inventory.names[inventory.index[node.detail]] for node in nodes if node.kind == "component"}
        if positions := sorted(places[name] for name in names if name in places):
            is_parallel = len(parts) == 1 and {node.kind for node in nodes} == {"or", "component"}
            found.append(Stage(positions, "parallel" if is_parallel else "other"))
    return found


def _joint_designs(search: Search, stage: Stage, rest: float) -> tuple[np.ndarray, np.ndarray] | None:
    """For each way to build a stage, its loss and resources, and its rows of the search's table. None if too many."""
    table, rows = search.table, np.zeros((1, 0), np.int64)
    if stage.kind == "alone":
        span = np.arange(*search.starts[stage.positions[0] :][:2])
        return np.column_stack([_loss(table[span, 0]), table[span, 1:]]), span[:, None]
    for position in stage.positions:
        more = np.arange(*search.starts[position : position + 2])
        if len(rows) * len(more) * len(search.tables) > _MOST_JOINT_CELLS or search.is_late:
            return None
        rows = np.column_stack([np.repeat(rows, len(more), axis=0), np.tile(more, len(rows))])
        if stage.kind == "parallel":
            rows = rows[undominated(np.column_stack([table[rows, 0].prod(axis=1), table[rows, 1:].sum(axis=1)]))]
    if len(rows) > _MOST_CHOICES / 100 and search.evaluate.batch == 1:
        return None
    chances = np.zeros((len(rows), len(search.tables)))
    chances[:, stage.positions] = table[rows, 0]
    joint = np.column_stack([np.maximum(_loss(search.evaluate(chances)[0]) - rest, 0), table[rows, 1:].sum(axis=1)])
    return joint[kept := undominated(joint)], rows[kept]


def _loss(fails: np.ndarray | float) -> np.ndarray:
    with np.errstate(divide="ignore"):
        return np.minimum(-np.log1p(-np.minimum(fails, 1.0)), _CERTAIN_LOSS)


def solve_in_series(search: Search, series: list[Stage]) -> None:
    """It raises the search's bound as far as it gets, which is all the way unless there are very many choices."""
    objective, count = search.objective, len(series)
    if count == 1 < len(series[0].positions):
        return
    rest = float(_loss(search.evaluate(np.zeros((1, len(search.tables))))[0][0]))
    joint = list(takewhile(bool, (_joint_designs(search, stage, rest) for stage in series)))
    if len(joint) < count:
        return
    tables, members = zip(*joint)
    table, designs = np.vstack(tables), [row for listed in members for row in listed]

    def ceilings() -> np.ndarray:
        return np.append(_loss(search.ceilings[0]) - rest if search.ceilings[0] < 1 else np.inf, search.ceilings[1:])

    owner, limits = np.repeat(np.arange(count), list(map(len, tables))), ceilings()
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
    floor, regrets = sum(costs.min() for costs in priced) - charge, [costs - costs.min() for costs in priced]
    noise, most = ROUNDING * (abs(floor) + charge), sum(regret.max() for regret in regrets)
    gap = min(limits[objective] - floor, most) / 64
    while True:
        gap = min(gap, ceilings()[objective] - floor)
        search.bound = max(search.bound, _as_objective(floor - noise, rest, objective))
        choices = _listed(search, table, rows, regrets, gap + noise, ceilings()) if gap > -noise else rows[0][:0]
        if choices is None:
            return
        if len(choices):
            best = choices[table[choices, objective].sum(axis=1).argmin()]
            search.offer(np.sort(np.concatenate([designs[row] for row in best])))
        if gap >= min(most, ceilings()[objective] - floor):
            search.bound = search.value
            return
        search.bound = max(search.bound, min(search.value, _as_objective(floor + gap - noise, rest, objective)))
        gap *= 3


def _as_objective(total: float, rest: float, objective: int) -> float:
    return total if objective else -math.expm1(-max(0.0, total) - rest)


def _prices(table: np.ndarray, owner: np.ndarray, ceilings: np.ndarray, objective: int) -> np.ndarray:
    """Any prices from 0 give a true bound, so the solver's tolerances cost time at most."""
    if np.log(np.bincount(owner)).sum() <= math.log(_FEW_CHOICES):  # listing them all is quicker than loading a solver
        return np.zeros(len(ceilings))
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
    kept = [(choices[regret <= gap], regret[regret <= gap]) for choices, regret in zip(rows, regrets)]
    least = np.array([table[choices].min(axis=0) for choices, _ in kept])
    to_come = np.cumsum(least[:0:-1], axis=0)[::-1]
    totals, spent, choices = np.zeros((1, table.shape[1])), np.zeros(1), np.zeros((1, 0), np.int64)
    for (of_stage, regret), later in zip(kept, [*to_come, 0.0]):
        if len(spent) * len(of_stage) > _MOST_PAIRS or search.is_late:
            return None
        old, new = np.nonzero(np.add.outer(spent, regret) <= gap)
        totals = totals[old] + table[of_stage[new]]
        fits = np.flatnonzero((totals + later <= ceilings).all(axis=1))
        if len(fits) > _MOST_CHOICES:
            return None
        fits = fits[undominated(totals[fits])]
        old, new, totals = old[fits], new[fits], totals[fits]
        spent, choices = spent[old] + regret[new], np.column_stack([choices[old], of_stage[new]])
    return choices
