"""Certified bounds for networks of any width, by dropping the lightest states."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from reliabdd.engine.compiled import Compiled
from reliabdd.engine.modules.protocol import Enclosure, Module
from reliabdd.engine.modules.tree import ModuleTree
from reliabdd.engine.passes.descent import Descent
from reliabdd.engine.passes.enclosures import Rounds
from reliabdd.errors import ModelError, TooLargeError, warn
from reliabdd.model.components.assignment import Assignment
from reliabdd.results.bounds import Bounds, Interval, rounded_outwards, stacked
from reliabdd.runtime.budget import Limit, within

_DEFAULT_TOLERANCE = 1e-9
_DEFAULT_WORK = 120_000_000
_CHEAP_WORK = 400_000


def _by_best_engine(threshold: float, slot: int, module: Module, works: list[float], fails: list[float]) -> Enclosure:
    return module.enclosure(works, fails, threshold)


def other_engines_bounds(tree: ModuleTree, values: Assignment, seconds: float) -> Interval:
    """Give bounds on Q in which each network is solved by the engine that did not give its value."""
    consulted = False

    def enclose(threshold: float, slot: int, module: Module, works: list[float], fails: list[float]) -> Enclosure:
        nonlocal consulted
        found = module.second_opinion(works, fails, threshold)
        consulted |= found is not None
        return found or module.enclosure(works, fails, threshold)

    values = values.single("the other engine").floats()
    Rounds(tree, values.works, values.fails).run(partial(enclose, 1e-4))  # It finds its order first.
    if not consulted:
        raise ModelError("the system has no large undirected network")
    return _narrowed(lambda: tree, values, enclose, _DEFAULT_TOLERANCE / 10, seconds).unreliability


def certified(compiled: Compiled, values: Assignment, tolerance: float | None, seconds: float | None) -> Bounds:
    if values.kind == "array":
        share = seconds and seconds / values.columns
        columns = [certified(compiled, values.column(i), tolerance, share) for i in range(values.columns)]
        return stacked(columns, values.shape, "diagram")
    numbers = values.single("bounds(method='diagram')").floats()
    found = _narrowed(partial(compiled.tree_for, values), numbers, _by_best_engine, tolerance, seconds)
    if found.note.startswith("The memory budget"):
        warn(found.note)
    return found


def _narrowed(
    build: Callable[[], ModuleTree], values: Assignment, enclose: Callable[..., Enclosure], tolerance: float | None,
    seconds: float | None,
) -> Bounds:  # fmt: skip
    target, clock, last_limit = tolerance or _DEFAULT_TOLERANCE, Limit(seconds), Limit.about(seconds)
    aim = 1e-16 if seconds and not tolerance else target
    descent = Descent(1e-4, 0.85 * aim, margin=0.05, stride=2, noisy_work=_CHEAP_WORK)
    rounds, bounds, pace = None, None, math.inf
    while True:
        began = time.monotonic()
        try:
            with within(last_limit, "the time has run out"):
                rounds = rounds or Rounds(build(), values.works, values.fails)
                attempt = rounds.run(partial(enclose, descent.threshold))
        except TooLargeError:
            if last_limit.seconds_left >= 0:
                raise
            return out_of_time(bounds)
        bounds = _narrower(bounds, rounded_outwards(attempt.worst[-1], attempt.best[-1], attempt.rounding))
        whole = attempt.exact or (descent.threshold == 0 and not attempt.limited)
        if bounds.width <= aim or (whole and bounds.width == math.inf):  # An infinite width means that R or Q is 0.
            return bounds
        # The first rounds also choose orders and build diagrams, so the quickest pace is the true one.
        pace = min(pace * 2, (time.monotonic() - began) / (attempt.work + 1))
        growth = clock.seconds_left / (1.3 * pace * (attempt.work + 1))
        reached, note = f"at a relative width of {bounds.width:.2g}", ""
        if attempt.limited:
            note = f"The memory budget ended the search {reached}: raise memory= for a narrower interval."
        elif whole or bounds.width <= 4 * attempt.rounding:
            note = f"Floating-point rounding ended the search {reached}."
        elif growth < 1.3 and (descent.step or clock.seconds_left < 0):
            note = f"The time ended the search {reached}: raise seconds= for a narrower interval."
        elif not (tolerance or seconds) and attempt.work > _DEFAULT_WORK / 3:
            note = f"Stopped {reached}: give tolerance= or seconds= for a narrower interval."
        if note:
            return bounds if bounds.width <= target else replace(bounds, converged=False, note=note)
        descent.record(float(bounds.width), attempt.work)
        growth = max(1.3, min(growth, 40 if tolerance else 6))
        descent.lower(descent.needed, growth, min(6, growth))


def out_of_time(reached: Bounds | None) -> Bounds:
    """Give the bounds that were reached when the time ended a round. Before the first, they are 0 and 1."""
    reached = reached or Bounds(0.0, 1.0, Interval(0.0, 1.0), "diagram")
    note = (
        f"The time ended the search at a relative width of {reached.width:.2g}: raise seconds= for a narrower interval."
    )
    return replace(reached, converged=False, note=note)


def _narrower(earlier: Bounds | None, found: tuple[float, float, Interval]) -> Bounds:
    """Every round's interval holds the value, and a later one need not lie within an earlier one."""
    if earlier is None:
        return Bounds(*found, "diagram")
    old: Any = earlier
    new: Any = found
    fails = Interval(max(old.unreliability.lower, new[2].lower), min(old.unreliability.upper, new[2].upper))
    return Bounds(max(old.lower, new[0]), min(old.upper, new[1]), fails, "diagram")
