"""Floats through a tree with modules that are too wide for a quick exact answer.

The threshold under which they leave things out is lowered until the known gap is too small to matter.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from reliabdd.engine.modules.protocol import Enclosure, Module
from reliabdd.engine.passes.enclosures import Pair, Round, Rounds, gap_between, sides_of
from reliabdd.engine.passes.floats import consistent
from reliabdd.errors import TooLargeError

TOLERANCE = 1e-12
"""A value is given only if the gap is below this share of the smaller of R and Q."""
_FIRST_THRESHOLD = 1e-12
_FIRST_WORK, _CHEAP_WORK = 6e7, 4e6
_FIRST_SLOPES = 0.85, 0.28  # in decades of width and of work, for each decade of the threshold


class Attempt(NamedTuple):
    threshold: float
    found: Round


def at_threshold(rounds: Rounds, threshold: float, most_work: float) -> Round:
    def enclose(slot: int, module: Module, works: list[float], fails: list[float]) -> Enclosure:
        if cut_off := rounds.tree.cut_offs.get(slot):
            return cut_off.enclosure(works, fails, threshold, most_work)
        return Enclosure(*module.probability(works, fails))

    return rounds.run(enclose)


def narrowed(rounds: Rounds, widest: float = TOLERANCE) -> Attempt | None:
    """An attempt within the tolerance; failing that, the best that is quick, if it is within `widest`."""
    most_work = max(own.most_work for own in rounds.tree.cut_offs.values())
    threshold, limit, (width_slope, work_slope) = _FIRST_THRESHOLD, min(most_work, _FIRST_WORK), _FIRST_SLOPES
    last: Attempt | None = None
    while threshold > 1e-290:
        try:
            found = at_threshold(rounds, threshold, limit)
        except TooLargeError:
            break
        if last and found.width < last.found.width < math.inf and found.width:
            decades = math.log10(last.threshold / threshold)
            width_slope = min(1.0, max(0.3, math.log10(last.found.width / found.width) / decades))
            work_slope = max(0.02, math.log10((found.work + 1) / (last.found.work + 1)) / decades)
        has_slopes, last = last is not None, Attempt(threshold, found)
        if found.width < TOLERANCE:
            return last
        needed = math.log10(found.width / TOLERANCE) / width_slope + 0.4
        affordable = math.log10(most_work / (found.work + 1)) / work_slope
        # The work grows ever more slowly, so this forecast is given the benefit of the doubt.
        if has_slopes and found.work > _CHEAP_WORK and needed > 1.15 * affordable:
            needed = affordable - 1 / work_slope
            if needed < 1 or found.width * 10 ** (-width_slope * needed) > widest:
                break
        safe = math.log10(max(_CHEAP_WORK * 10, found.work * 30) / (found.work + 1)) / work_slope
        threshold, limit = threshold * 10 ** -(needed if needed <= min(safe, 30) else min(safe, 30) * 0.7), most_work
    return last if last and last.found.width < widest else None


def middle(found: Round) -> Pair:
    """What is left out mostly works, so the best case is the closest."""
    works, fails = sides_of([found.best[-1]])
    return consistent(works[0], fails[0])


def linearised(rounds: Rounds, threshold: float) -> tuple[Round, list[float], list[float]]:
    """The round, dR/dp of every component, and a bound on the absolute error of each."""
    tree = rounds.tree
    own: dict[int, tuple[Sequence[float], Sequence[float]]] = {}

    def enclose(slot: int, module: Module, works: list[float], fails: list[float]) -> Enclosure:
        if slot not in tree.cut_offs:
            return Enclosure(*module.probability(works, fails))
        enclosure, *derivatives = tree.cut_offs[slot].linearised(works, fails, threshold)
        own[slot] = derivatives[0], derivatives[1]
        return enclosure

    found = Rounds(tree, rounds.works, rounds.fails).run(enclose)
    derivative, error = [0.0] * tree.root + [1.0], [0.0] * (tree.root + 1)
    for slot, (module, inputs) in tree.downwards():
        worst, best = [found.worst[i] for i in inputs], [found.best[i] for i in inputs]
        gaps = {place: gap_between(low, high) for place, (low, high) in enumerate(zip(worst, best)) if low != high}
        if slot in own:  # no second derivative exceeds 2
            factors, doubts = own[slot][0], [doubt + 2 * sum(gaps.values()) for doubt in own[slot][1]]
        else:
            factors = module.derivatives(*sides_of(best))
            doubts = [4 * sum(gaps.values()) ** 2 if len(gaps) > 1 else 0.0] * len(inputs)
            for place in gaps:  # a derivative is linear in each input, so it is furthest off at the other end
                others = module.derivatives(*sides_of([*best[:place], worst[place], *best[place + 1 :]]))
                doubts = [doubt + abs(a - b) for doubt, a, b in zip(doubts, factors, others)]
        for child, factor, doubt in zip(inputs, factors, doubts):
            derivative[child] = derivative[slot] * factor + 0.0
            error[child] = error[slot] * (abs(factor) + doubt) + abs(derivative[slot]) * doubt
    return found, derivative[: tree.components], error[: tree.components]
