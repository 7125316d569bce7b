"""A component with several states, as a chain of independent steps.

Step k works with the probability P(X >= k | X >= k - 1), and the component is at level k or above while its steps 1 to
k all work. So every engine and every method serves it as it is. The step has the name of its level.
"""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import accumulate
from typing import Any

from reliabdd.errors import ModelError
from reliabdd.model.components.values import Value
from reliabdd.model.inputs.aliases import Name
from reliabdd.model.inputs.arguments import is_symbolic
from reliabdd.model.laws.lifetimes import parameter
from reliabdd.model.logic.structure import WORKS, Node, leaf

_SUM_TOLERANCE = 1e-9


class HasStates:
    """What the layers below the front know of a `MultiState`."""

    name: Name


def checked_states(name: Name, given: Any) -> list[Any]:
    """The probabilities of the states, the worst first."""
    if isinstance(given, str | Mapping | set | frozenset) or not hasattr(given, "__iter__"):
        raise ModelError(f"{name!r} needs a list with the probability of each state, not {given!r:.60}")
    chances = [parameter(x, f"probability of a state of {name!r}", zero=True) for x in given]
    total: Any = sum(chances)
    total = total.expand() if is_symbolic(total) else total
    is_number = not is_symbolic(total) or total.is_number
    if is_number and not math.isclose(total, 1, abs_tol=0 if isinstance(total, Fraction) else _SUM_TOLERANCE):
        raise ModelError(f"the probabilities of the states of {name!r} add up to {total}, and not to 1")
    return chances


def steps_of(chances: Sequence[Any]) -> list[Value]:
    """Each on its smaller side, so that a rare state keeps its digits."""
    if not any(isinstance(x, float) for x in chances) and not all(isinstance(x, int) for x in chances):
        chances = [Fraction(x) if isinstance(x, int) else x for x in chances]
    tails = list(accumulate(reversed(chances)))[::-1]
    if is_symbolic(tails[0]):
        tails[0] = 1

    def step(stays: Any, rises: Any, both: Any) -> Value:
        if stays == 0 or rises == 0:
            return Value("p", Fraction(rises != 0) if isinstance(both, Fraction) else int(rises != 0))
        is_rare = not is_symbolic(stays + rises) and stays < rises
        return Value("q", stays / both) if is_rare else Value("p", rises / both)

    return list(map(step, chances, tails[1:], tails))


def at_least(names: Sequence[Name]) -> list[Node]:
    """By k from 0: the structure "at level k or above", from the names of the steps."""
    return list(accumulate(map(leaf, names), _and_also, initial=WORKS))


def _and_also(lower: Node, step: Node) -> Node:
    return step if lower is WORKS else Node("and", [lower, step])


def marginals(works: Sequence[Any], fails: Sequence[Any]) -> tuple[list[Any], list[Any]]:
    """From the steps of one component: P(X >= k) and P(X < k) for k from 1."""
    above, below = [1], [0]
    for p, q in zip(works, fails):
        below.append(below[-1] + above[-1] * q)
        above.append(above[-1] * p)
    return above[1:], below[1:]
