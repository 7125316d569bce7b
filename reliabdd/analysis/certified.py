"""Certified bounds for networks of any width, by dropping the lightest frontier states."""

import math
from dataclasses import dataclass, replace

from reliabdd.errors import warn
from reliabdd.model.assignment import Assignment
from reliabdd.modules.protocol import Module
from reliabdd.modules.tree import ModuleTree
from reliabdd.passes.floats import consistent
from reliabdd.results.bounds import Bounds, rounded_outwards, stacked

Pair = tuple[float, float]
_DEFAULT_TOLERANCE = 1e-9
_DEFAULT_WORK = 120_000_000
_CHEAP_WORK = 400_000


@dataclass
class _Round:
    """One pass through the tree with one threshold. A slot holds (R, Q) at its worst and at its best."""

    tree: ModuleTree
    threshold: float
    work: int = 0
    rounding: float = 0.0
    limited: bool = False
    exact: bool = True

    def bounds(self, values: Assignment) -> Bounds:
        worst = list(zip(values.works, values.fails))
        best = list(worst)
        for module, inputs in self.tree.branches:
            low, high = self._module(module, [worst[i] for i in inputs], [best[i] for i in inputs])
            worst.append(low)
            best.append(high)
            self.rounding += 2.0**-51 * (len(inputs) + 4)
        return Bounds(*rounded_outwards(worst[-1], best[-1], self.rounding), "diagram")

    def _module(self, module: Module, worst: list[Pair], best: list[Pair]) -> tuple[Pair, Pair]:
        low, high = self._enclosed(module, worst)
        if worst == best:
            return low, high
        if module.trend < 0:
            return self._enclosed(module, best)[0], high
        if self.tree.monotone or module.trend > 0:
            return low, self._enclosed(module, best)[1]
        # The direction is unknown, but no derivative exceeds 1.
        slack = sum(b[0] - w[0] if w[0] < w[1] else w[1] - b[1] for w, b in zip(worst, best)) + self.rounding
        return (low[0] - slack, low[1] + slack), (high[0] + slack, high[1] - slack)

    def _enclosed(self, module: Module, inputs: list[Pair]) -> tuple[Pair, Pair]:
        works, fails = ([min(1.0, max(0.0, pair[side])) for pair in inputs] for side in (0, 1))
        swept = module.enclosure(works, fails, self.threshold)
        self.work += swept.work
        self.rounding += swept.rounding
        self.limited |= swept.limited
        self.exact &= swept.dropped == 0
        if not swept.dropped:
            return (consistent(swept.works, swept.fails),) * 2
        return (swept.works, swept.fails + swept.dropped), (swept.works + swept.dropped, swept.fails)


def certified_bounds(tree: ModuleTree, values: Assignment, tolerance: float | None) -> Bounds:
    if values.kind == "array":
        columns = [certified_bounds(tree, values.column(i), tolerance) for i in range(values.columns)]
        return stacked(columns, values.shape, "diagram")
    values = values.single("bounds(method='diagram')").floats()
    target = tolerance or _DEFAULT_TOLERANCE
    history: list[tuple[float, float, int]] = []
    threshold = 1e-4
    while True:
        attempt = _Round(tree, threshold)
        bounds = attempt.bounds(values)
        whole = attempt.exact or (threshold == 0 and not attempt.limited)
        if bounds.width <= target or (whole and bounds.width == math.inf):  # the latter: R or Q is 0
            return bounds
        reached = f"at a relative width of {bounds.width:.2g}"
        if attempt.limited:
            note = f"The memory budget ended the search {reached}: raise memory= for a narrower interval."
            warn(note)
            return replace(bounds, converged=False, note=note)
        if whole or bounds.width <= 4 * attempt.rounding:
            return replace(bounds, converged=False, note=f"Floating-point rounding ended the search {reached}.")
        if tolerance is None and attempt.work > _DEFAULT_WORK / 3:
            return replace(bounds, converged=False, note=f"Stopped {reached}: give tolerance= for a narrower interval.")
        history.append((threshold, float(bounds.width), attempt.work))
        threshold = _next_threshold(history, target, patient=tolerance is not None)


def _next_threshold(history: list[tuple[float, float, int]], target: float, patient: bool) -> float:
    """Width and work are near powers of the threshold: aim for the target, within a bound on the work."""
    threshold, width, work = history[-1]
    decades = 2.0
    if len(history) > 1:
        earlier, wider, less = history[-2]
        last = math.log10(earlier / threshold)
        work_slope = max(0.02, math.log10((work + 1) / (less + 1)) / last)
        decades = min(2 * last + 1, math.log10(6) / work_slope)
        if work > _CHEAP_WORK and width < wider < math.inf:
            needed = 0.05 + math.log10(width / (0.85 * target)) / (math.log10(wider / width) / last)
            if needed < decades or (patient and needed * work_slope < math.log10(40)):
                decades = needed
    return threshold * 10**-decades if threshold > 1e-290 else 0.0
