"""Floats through a tree with modules that are too wide for a quick exact answer.

The threshold under which they leave things out is lowered until the known gap is too small to matter.
"""

from collections.abc import Sequence
from typing import NamedTuple

from reliabdd.engine.modules.protocol import Enclosure, Module
from reliabdd.engine.passes.descent import Descent
from reliabdd.engine.passes.enclosures import Pair, Round, Rounds, gap_between, sides_of
from reliabdd.engine.passes.float_passes import consistent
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
    descent = Descent(_FIRST_THRESHOLD, TOLERANCE, 0.4, 21, *_FIRST_SLOPES, slope_limits=(0.3, 1.0))
    last: Attempt | None = None
    while descent.threshold:
        try:
            found = at_threshold(rounds, descent.threshold, most_work if last else min(most_work, _FIRST_WORK))
        except TooLargeError:
            break
        last = Attempt(descent.threshold, found)
        if found.width < TOLERANCE:
            return last
        descent.record(found.width, found.work)
        needed, affordable = descent.needed, descent.afforded_by(most_work / (found.work + 1))
        # The work grows ever more slowly, so this forecast is given the benefit of the doubt.
        if descent.step and found.work > _CHEAP_WORK and needed > 1.15 * affordable:
            needed = affordable - descent.afforded_by(10)
            if needed < 1 or found.width * 10 ** (-descent.width_slope * needed) > widest:
                break
        growth = max(_CHEAP_WORK * 10, found.work * 30) / (found.work + 1)
        descent.lower(needed, growth, growth**0.7)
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
