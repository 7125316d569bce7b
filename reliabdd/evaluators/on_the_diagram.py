"""R, Q and their derivatives from a compiled diagram, in the kind of number that the values have."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from reliabdd.engine import wide
from reliabdd.engine.modules.tree import ModuleTree
from reliabdd.engine.passes import ring_passes
from reliabdd.errors import TooLargeError
from reliabdd.model.components.assignment import Assignment
from reliabdd.model.inputs.arguments import is_symbolic
from reliabdd.numerics.balls import fraction, rational
from reliabdd.numerics.rings import Ring

_MOST_WORD_OPERATIONS, _MOST_RESIDUE_STEPS = 2 * 10**9, 4e10
_MOST_NODES_IN_FRACTIONS = 100_000


def probability(tree: ModuleTree, values: Assignment) -> tuple[Any, Any]:
    """Give (R, Q). Arrays are flat."""
    if values.kind in ("float", "array"):
        return wide.probability(tree, values)
    if values.kind == "symbolic":
        from reliabdd.symbolic import expansions

        return expansions.probability(tree, values)
    if tree.nodes_visited() > _MOST_NODES_IN_FRACTIONS:
        return (works := _by_residues(tree, values.works)), 1 - works
    [works] = _in_fractions(tree, values, lambda *arguments: [ring_passes.probability(*arguments)])
    return works, 1 - works


def gradient(tree: ModuleTree, values: Assignment) -> list[Any]:
    """Give Birnbaum's importance, dR/dp, of every component."""
    return resolved_gradient(tree, values).derivatives


def resolved_gradient(tree: ModuleTree, values: Assignment) -> wide.Gradient:
    if values.kind in ("float", "array"):
        return wide.gradient(tree, values)
    if values.kind == "symbolic":
        from reliabdd.symbolic import expansions

        return wide.Gradient(expansions.gradient(tree, values))
    return wide.Gradient(_in_fractions(tree, values, ring_passes.gradient))


def tidied(answer: Any, t: Any) -> Any:
    """In the long run, write a formula as one quotient of polynomials in the rates."""
    if t is not None or not is_symbolic(answer) or not answer.free_symbols:
        return answer
    from reliabdd.numerics.lowest_terms import lowest_terms

    return lowest_terms(answer)


def _in_fractions(tree: ModuleTree, values: Assignment, pass_: Callable[..., list[Any]]) -> list[Any]:
    words = sum(p.denominator.bit_length() for p in values.works) // 64
    # Every derivative is about as long as the value itself.
    answers = tree.components if pass_ is ring_passes.gradient else 1
    if tree.nodes_visited() * (words + 40) > _MOST_WORD_OPERATIONS or 200 * answers * words > tree.budget:
        raise TooLargeError(f"exact fractions of {20 * words:,} digits are out of reach here: give floats")
    return list(map(fraction, pass_(tree, list(map(rational, values.works)), Ring(rational(1)))))


def _by_residues(tree: ModuleTree, works: list[Fraction]) -> Fraction:
    """R times all denominators is a whole number."""
    from reliabdd.engine.passes.counting import interpolated

    def inputs(prime: int, _: Any) -> tuple[dict[int, np.ndarray], int]:
        residue = cache(lambda p: np.array([p.numerator * pow(p.denominator, -1, prime) % prime]))
        return dict(enumerate(map(residue, works))), common % prime

    bits = sum(p.denominator.bit_length() for p in works)
    if tree.nodes_visited() * (bits // 26 + 1) > _MOST_RESIDUE_STEPS:
        raise TooLargeError(f"exact fractions of {bits * 3 // 10:,} digits are out of reach here: give floats")
    common = math.prod(p.denominator for p in works)
    return Fraction(interpolated(tree, tree.root, (1,), common.bit_length(), inputs, coprime_to=common).item(), common)
