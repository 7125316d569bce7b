"""Bounds from the minimal paths and cuts: Esary–Proschan's, and Bonferroni's."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

from reliabdd.checks.arithmetic import Arithmetic, Budget, evaluated
from reliabdd.checks.sets.listing import members, minimal_sets
from reliabdd.model.components.assignment import Assignment
from reliabdd.model.description import Description
from reliabdd.results.bounds import Bounds, Interval, rounded_outwards, stacked

_MOST_INTERSECTIONS = 500_000


def classical_bounds(
    description: Description, values: Assignment, method: str, order: int, seconds: float | None = None
) -> Bounds:
    budget = Budget(method, seconds)
    paths, cuts = minimal_sets(description, False, budget), minimal_sets(description, True, budget)
    if method == "bonferroni":
        path_unions, cut_unions = _unions(paths, order, budget), _unions(cuts, order, budget)

    def compute(numbers: Arithmetic) -> list[Any]:
        works, fails, one = numbers.works, [1 - p for p in numbers.works], numbers.one
        if method == "esary-proschan":
            lower = math.prod((1 - _all_of(cut, fails, budget) for cut in cuts), start=one)
            upper = 1 - math.prod((1 - _all_of(path, works, budget) for path in paths), start=one)
        else:
            below, above = _partial_sums(path_unions, works, one, budget)
            q_below, q_above = _partial_sums(cut_unions, fails, one, budget)
            if numbers.is_symbolic:  # which bound is the tightest depends on the values
                lower, upper = 1 - q_above[-1], 1 - q_below[-1]
            else:
                lower, upper = max(*below, 1 - min(q_above)), min(*above, 1 - max(q_below))
        return [lower, 1 - lower, upper, 1 - upper]

    def bounds(column: Assignment) -> Bounds:
        lower, q_upper, upper, q_lower = evaluated(column, compute, 4)
        if column.kind != "float":
            return Bounds(lower, upper, Interval(q_lower, q_upper), method)
        return Bounds(*rounded_outwards((lower, q_upper), (upper, q_lower), 2.0**-52 * (len(column.works) + 4)), method)

    if values.kind == "array":
        return stacked([bounds(values.column(i)) for i in range(values.columns)], values.shape, method)
    return bounds(values)


def _all_of(mask: int, chances: Sequence[Any], budget: Budget) -> Any:
    budget.check()
    return math.prod(chances[i] for i in members(mask))


def _unions(sets: list[int], order: int, budget: Budget) -> list[Counter[int]]:
    """For k = 1, 2, ..., how many choices of k sets have each union; after the last k, an empty one."""
    order = min(order, len(sets))
    if sum(math.comb(len(sets), k) for k in range(min(order, 30) + 1)) > _MOST_INTERSECTIONS:
        budget.refuse(f"order {order} over {len(sets):,} sets has too many terms")
    by_count: list[Counter[int]] = [Counter({0: 1}), *(Counter() for _ in range(order))]
    for mask in sets:
        budget.check()
        for k in range(order, 0, -1):
            for union, count in by_count[k - 1].items():
                by_count[k][union | mask] += count
    return by_count[1:] + [Counter()] * (order == len(sets))


def _partial_sums(
    unions: list[Counter[int]], chances: list[Any], one: Any, budget: Budget
) -> tuple[list[Any], list[Any]]:
    """The sums of inclusion–exclusion that lie below the probability of some set, and those above it."""
    total = one - 1
    below, above = [total], [one]
    for k, counts in enumerate(unions, 1):
        total += sum(count * _all_of(union, chances, budget) for union, count in counts.items()) * (1 if k % 2 else -1)
        (above if k % 2 else below).append(total)
    return below, above
