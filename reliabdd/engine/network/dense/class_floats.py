"""Floats from counted classes. The recursion subtracts, so what loses too many digits is done again with more."""

from collections.abc import Callable, Sequence
from typing import Any

from reliabdd.engine.network.dense.classes import Classes
from reliabdd.numerics.balls import precision
from reliabdd.numerics.rings import Ring

ACCURACY = 1e-10
"""Of the bound on an error, which is usually a hundred times the error."""
_MOST_PAIRS_IN_BALLS = 5e6
_SMALLEST = 1e-320


def accurate_sides(classes: Classes, works: list[float], fails: list[float]) -> tuple[float, float] | None:
    """(R, Q); None if they are out of reach."""
    sides, errors = classes.floats(works, fails)
    smaller = int(sides[1] < sides[0])
    if errors[smaller] <= ACCURACY * sides[smaller]:
        return float(sides[0]), float(sides[1])
    found = _in_balls(classes, lambda solve: solve(works, fails))
    return (found[0], found[1]) if found else None


def accurate_slope(classes: Classes, works: list[float], fails: list[float], position: int) -> float | None:
    """dR/dp of an input that stands apart in these classes."""
    up, down = (
        ([*works[:position], p, *works[position + 1 :]], [*fails[:position], 1 - p, *fails[position + 1 :]])
        for p in (1.0, 0.0)
    )
    (high, high_errors), (low, low_errors) = classes.floats(*up), classes.floats(*down)
    side = int(low[1] < high[0])
    if high_errors[side] + low_errors[side] <= ACCURACY * (slope := float(abs(high[side] - low[side]))):
        return slope
    found = _in_balls(classes, lambda solve: [solve(*down)[1] - solve(*up)[1]])
    return found[0] if found else None


def _in_balls(classes: Classes, answers: Callable[..., Sequence[Any]]) -> list[float] | None:
    from flint import arb

    def solve(works: list[float], fails: list[float]) -> tuple[Any, Any]:
        pairs = [(1 - arb(q), arb(q)) if q < p else (arb(p), 1 - arb(p)) for p, q in zip(works, fails)]
        return classes.in_ring([p for p, _ in pairs], [q for _, q in pairs], Ring(arb(1)))

    for bits in (256, 1400, 8000) if classes.pairs <= _MOST_PAIRS_IN_BALLS else ():
        with precision(bits):
            found = answers(solve)
            if all(x.rel_accuracy_bits() > 55 or abs(x) < _SMALLEST for x in found):
                return [0.0 if abs(x) < _SMALLEST else float(x) for x in found]
    return None
