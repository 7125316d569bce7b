"""Answers about the steps of a component with several states, turned into answers about its levels.

The level (name, k) is the event that the component is in state k or above. Its Birnbaum importance is R given that
event, less R given the opposite. Where one of the two cannot happen, the state next to the level stands in.
"""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import reduce
from typing import Any

from reliabdd.engine.modules.tree import ModuleTree
from reliabdd.engine.wide import Gradient
from reliabdd.evaluators.on_the_diagram import gradient, probability, resolved_gradient
from reliabdd.model.components.assignment import Assignment
from reliabdd.model.components.levels import marginals

Chains = Mapping[Any, list[int]]
_SMALLEST_DIVISOR = 1e-100


def birnbaum(tree: ModuleTree, values: Assignment, chains: Chains) -> Gradient:
    """Of every component and every level."""
    of_steps = resolved_gradient(tree, values)
    found, stretch = list(of_steps.derivatives), 1.0
    for chain in chains.values():
        works = [values.works[i] for i in chain]
        above, below = marginals(works, [values.fails[i] for i in chain])
        gains = []  # of each step, given those below it
        for rank, (i, reached) in enumerate(zip(chain, [1, *above])):
            if reached == 0 or (isinstance(reached, float) and reached < _SMALLEST_DIVISOR):
                gains.append(gradient(tree, _reaching(values, chain[:rank]))[i])
            else:
                gains.append(found[i] / reached)
                stretch = max(stretch, 2 * len(chain) / reached) if of_steps.resolution else stretch
        lower: Any = 0
        for rank, i in enumerate(chain):
            if rank:
                lower = lower + below[rank - 1] * (gains[rank - 1] - works[rank] * gains[rank])
            found[i] = gains[rank] + (lower / below[rank] if rank and below[rank] != 0 else 0)
    return of_steps._replace(derivatives=found, resolution=of_steps.resolution * stretch)


def _reaching(values: Assignment, steps: Iterable[int]) -> Assignment:
    return reduce(lambda forced, i: forced.forcing(i, True), steps, values)


def risk_given(tree: ModuleTree, values: Assignment, chain: list[int], position: int, working: bool) -> Any:
    """Q given that the component is at this level or above, or that it is below; without a subtraction."""
    steps = chain[: chain.index(position) + 1]
    if working:
        return probability(tree, _reaching(values, steps))[1]
    above, below = marginals([values.works[i] for i in steps], [values.fails[i] for i in steps])
    weights = [
        reached * values.fails[i] / below[-1] if below[-1] else i == position for i, reached in zip(steps, [1, *above])
    ]
    return sum(
        weight * probability(tree, _reaching(values, steps[:state]).forcing(steps[state], False))[1]
        for state, weight in enumerate(weights)
    )


def evenly(count: int, chains: Chains, exact: bool) -> Assignment:
    """Every state of every component is as likely as its others."""
    fails = [Fraction(1, 2) if exact else 0.5] * count
    for chain in chains.values():
        for rank, i in enumerate(chain):
            fails[i] = (Fraction(1) if exact else 1.0) / (len(chain) + 1 - rank)
    return Assignment("exact" if exact else "float", [1 - q for q in fails], fails)
