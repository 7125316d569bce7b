"""The cross-check: the diagram's value beside those of all other methods."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

from reliabdd.arguments import positive_number
from reliabdd.errors import Error, ModelError
from reliabdd.methods import exact
from reliabdd.methods.monte_carlo import simulate
from reliabdd.methods.sets import bounds
from reliabdd.model.assignment import Assignment
from reliabdd.model.description import Description
from reliabdd.results.bounds import Interval
from reliabdd.results.checks import CrossCheck, Row

TOLERANCE = 1e-9
_CONFIDENCE = 1 - 1e-9  # so that chance alone never reports a disagreement
_DRAWS_PER_SECOND = 10**7
_BRIEF_SECONDS = 5.0  # by default only factoring, which reaches furthest, gets a method's full time


def cross_check(
    description: Description,
    values: Assignment,
    by_diagram: Callable[[], tuple[Any, Any]],
    seconds: float | None,
) -> CrossCheck:
    limit = _BRIEF_SECONDS if seconds is None else positive_number(seconds, "seconds")
    if values.kind == "array":
        raise ModelError("cross_check needs one value for each component, not arrays")
    started = time.perf_counter()
    works, fails = by_diagram()
    rows = [Row("bdd", works, fails, seconds=time.perf_counter() - started)]

    def by_exact(method: str) -> dict[str, Any]:
        r, q = exact.probability(description, values, method, seconds if method == "factoring" else limit)
        if values.kind == "symbolic":
            difference = (r - works).expand()
            noise = difference.as_coefficients_dict().values()
            agrees = difference == 0 or all(c.is_Float and abs(c) < TOLERANCE for c in noise)
        else:
            mine, theirs = (fails, q) if fails < works else (works, r)
            difference = float(abs(mine - theirs) / max(abs(mine), abs(theirs))) if mine != theirs else 0.0
            underflow = max(mine, abs(theirs)) < 1e-300
            agrees = mine == theirs if values.kind == "exact" else difference <= TOLERANCE or underflow
        return {"reliability": r, "unreliability": q, "difference": difference, "agrees": bool(agrees)}

    def by_interval(method: str) -> dict[str, Any]:
        values.single(method)
        found: Any
        if method == "simulation":
            samples = max(100, min(200_000, int(limit * _DRAWS_PER_SECOND) // max(1, len(values.works))))
            found = simulate(description, values, samples, 0, _CONFIDENCE, None)
        else:
            found = bounds.classical_bounds(description, values, method, 2, limit)
        mine, theirs = (fails, found.unreliability) if fails < works else (works, found)
        agrees = float(theirs.lower) * (1 - TOLERANCE) <= float(mine) <= float(theirs.upper) * (1 + TOLERANCE)
        return {"interval": Interval(found.unreliability.lower, found.unreliability.upper), "agrees": agrees}

    for method in (*exact.METHODS, *bounds.METHODS, "simulation"):
        run = partial(by_exact if method in exact.METHODS else by_interval, method)
        started = time.perf_counter()
        try:
            outcome = run()
        except Error as error:
            outcome = {"skipped": str(error)}
        rows.append(Row(method, **outcome, seconds=time.perf_counter() - started))
    return CrossCheck(tuple(rows))
