"""Generation adequacy: the distribution of the capacity in service, set against a load."""

import math
from collections import defaultdict
from fractions import Fraction
from itertools import islice
from numbers import Real
from typing import Any

import numpy as np

from reliabdd.errors import ModelError, TooLargeError
from reliabdd.model.components.assignment import Assignment
from reliabdd.model.components.values import Value, checked_value
from reliabdd.model.inputs.arguments import MOST_UNITS, float_array, is_symbolic, require_few_units
from reliabdd.model.laws.lifetimes import parameter
from reliabdd.query.assigning import assign_values
from reliabdd.runtime.memory import effective_budget
from reliabdd.runtime.progress import Progress

_MOST_WORK, _MOST_CELLS, _ROUNDING = 1e10, 2e7, 1e-12
_MOST_STEPS = 10**200
_MOST_LISTED = {"float": 3e6, "exact": 3e5, "symbolic": 2e4}


def checked_units(units: Any) -> tuple[list[Fraction], list[Value]]:
    listed = list(islice(units, MOST_UNITS + 1)) if hasattr(units, "__iter__") else []
    require_few_units(len(listed))
    if not listed or not all(isinstance(unit, tuple | list) and len(unit) == 2 for unit in listed):
        raise ModelError("units must be a file, or a list of pairs (capacity, value), such as [(400, 0.88)]")
    sizes = [parameter(size, f"capacity of unit {i}", zero=True) for i, (size, _) in enumerate(listed, 1)]
    if any(map(is_symbolic, sizes)):
        raise ModelError("a capacity must be a number, not a symbol")
    values = [
        x if isinstance(x, Value) else checked_value("p", x, i, "unit", "h") for i, (_, x) in enumerate(listed, 1)
    ]
    return [Fraction(f"{x:.14g}") if isinstance(x, float) else Fraction(x) for x in sizes], values


def checked_load(load: Any) -> np.ndarray:
    found = float_array([load] if isinstance(load, Real) else list(load) if hasattr(load, "__next__") else load)
    if found is None or found.ndim != 1 or not len(found) or not np.isfinite(found).all():
        raise ModelError(f"load must be a finite number for each period, not {load!r:.60}")
    return found


def adequacy(sizes: list[Fraction], values: list[Value], load: np.ndarray) -> dict[str, Any]:
    """The fields of an `Adequacy` that are computed."""
    chances = assign_values(values, [f"unit {i + 1}" for i in range(len(sizes))], None)
    if chances.kind == "array":
        raise ModelError("adequacy needs one value for each unit, not an array")
    step = Fraction(math.gcd(*(x.numerator for x in sizes)) or 1, math.lcm(*(x.denominator for x in sizes)))
    if sum(sizes) > _MOST_STEPS * step:
        raise TooLargeError("the capacities lie too many orders of magnitude apart: round them, or leave the least out")
    levels, weights = _distribution([int(size / step) for size in sizes], chances)
    is_float = chances.kind == "float"
    capacities = levels * float(step) if is_float else np.array([level * step for level in levels.tolist()])
    # A load that equals a capacity but for rounding is met.
    short = np.searchsorted(capacities.astype(float), load - _ROUNDING * np.abs(load), "left")
    demands = load if is_float else np.array([Fraction(f"{x:.13g}") for x in load.tolist()])
    at_most = np.concatenate([weights[:1] * 0, np.cumsum(weights)])
    areas = np.concatenate([at_most[:1], at_most[:1], np.cumsum(at_most[1:-1] * np.diff(capacities))])
    lolp, shortfalls = at_most[short], areas[short] + at_most[short] * (demands - capacities[short - 1])
    lolp = np.minimum(lolp, 1.0) if is_float else lolp

    def shown(x: Any) -> Any:
        return float(x) if is_float else chances.shaped(x.expand() if is_symbolic(x) else x)

    whole = step.denominator == 1
    keys = [level * step.numerator if whole else level * step.numerator / step.denominator for level in levels.tolist()]
    return {
        "lolp": lolp if is_float else np.array(list(map(shown, lolp))),
        "lole": shown(lolp.sum()),
        "eens": shown(shortfalls.sum()),
        "load": load,
        "units": [(x.numerator if x.denominator == 1 else float(x), shown(q)) for x, q in zip(sizes, chances.fails)],
        "outage_table": dict(zip(keys[::-1], weights[::-1].tolist() if is_float else map(shown, weights[::-1]))),
    }


def _distribution(sizes: list[int], chances: Assignment) -> tuple[np.ndarray, np.ndarray]:
    """The rising capacities that can occur, in steps, and their probabilities."""
    units, cells = sorted(zip(sizes, chances.works, chances.fails), key=lambda unit: unit[0]), sum(sizes) + 1
    fits = cells <= min(_MOST_CELLS, effective_budget(None) / 200) and cells * len(units) <= _MOST_WORK
    if chances.kind == "float" and fits and math.log2(cells) < len(units) + 10:
        weights, used = np.eye(1, cells)[0], 1
        with Progress("Adding the units") as progress:
            for size, works, fails in units:
                running = weights[:used] * works
                weights[:used] *= fails
                weights[size : size + used] += running
                progress.update((used := used + size) / cells)
        return np.flatnonzero(weights), weights[weights > 0]
    table, work = dict[int, Any]({0: 1}), 0
    for size, works, fails in units:
        if (work := work + len(table)) > _MOST_LISTED[chances.kind]:
            raise TooLargeError("the units have too many different sums: round the capacities, and give floats")
        table, earlier = defaultdict(int), table
        for level, weight in earlier.items():
            for reached, chance in ((level, fails), (level + size, works)):
                if chance != 0:
                    table[reached] += (weight * chance).expand() if is_symbolic(chance) else weight * chance
    levels = sorted(table)
    return np.array(levels), np.array([table[level] for level in levels], float if chances.kind == "float" else object)
