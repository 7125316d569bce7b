"""Reliability and its derivatives, in the kind of number that the values have."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

from reliabdd.checks import EXACT
from reliabdd.engine import wide
from reliabdd.engine.modules.tree import ModuleTree
from reliabdd.engine.passes import exact
from reliabdd.engine.subject import Subject
from reliabdd.errors import TooLargeError
from reliabdd.model.arguments import limit, method_among
from reliabdd.model.assignment import Assignment
from reliabdd.numerics.polynomial_rings import Polynomials
from reliabdd.numerics.rings import Ring
from reliabdd.symbolic import polynomials

_MOST_WORD_OPERATIONS = 2 * 10**9
_NESTED_NODES = 40


def sides(subject: Subject, values: Assignment, method: str = "bdd", seconds: float | None = None) -> tuple[Any, Any]:
    """(R, Q) by the diagram, or by an independent method. Arrays are flat."""
    if method_among(method, EXACT) == "bdd":
        limit(seconds, "seconds", is_used=False)
        return probability(subject.compiled.tree_for(values), values)
    from reliabdd.checks import exact as independent

    return independent.probability(subject.description, values, method, seconds)


def probability(tree: ModuleTree, values: Assignment) -> tuple[Any, Any]:
    """(R, Q). Arrays are flat."""
    if values.kind in ("float", "array"):
        return wide.probability(tree, values)
    if values.kind == "symbolic" and len(set(values.works)) == 1 and values.works[0].is_Symbol:
        works = polynomials.in_sympy(polynomials.reliability_polynomial(tree), values.works[0])
    elif values.kind == "symbolic" and len(set(values.fails)) == 1 and values.fails[0].is_Symbol:
        works = 1 - polynomials.in_sympy(polynomials.failure_polynomial(tree), values.fails[0])
    elif values.bits:
        works, fails = _exactly(tree, values, _both_sides)
        return works, fails
    else:
        [works] = _exactly(tree, values, lambda *arguments: [exact.probability(*arguments)])
    return works, 1 - works


def _both_sides(tree: ModuleTree, works: list[Any], ring: Ring[Any]) -> list[Any]:
    """Q is formed in the ring, before anything is rounded."""
    value = exact.probability(tree, works, ring)
    return [value, ring.one - value]


def gradient(tree: ModuleTree, values: Assignment) -> list[Any]:
    """Birnbaum's importance, dR/dp, of every component."""
    return resolved_gradient(tree, values).derivatives


def resolved_gradient(tree: ModuleTree, values: Assignment) -> wide.Gradient:
    if values.kind in ("float", "array"):
        return wide.gradient(tree, values)
    return wide.Gradient(_exactly(tree, values, exact.gradient))


def _exactly(tree: ModuleTree, values: Assignment, pass_: Callable[..., list[Any]]) -> list[Any]:
    if values.kind == "exact":
        from flint import fmpq

        words = sum(p.denominator.bit_length() for p in values.works) // 64
        nodes = sum(module.nodes_visited() for module, _ in tree.branches)
        # Every derivative is about as long as the value itself.
        answers = tree.components if pass_ is exact.gradient else 1
        if nodes * (words + 40) > _MOST_WORD_OPERATIONS or 200 * answers * words > tree.budget:
            raise TooLargeError(f"exact fractions of {20 * words:,} digits are out of reach here: give floats")
        found = pass_(tree, [fmpq(p.numerator, p.denominator) for p in values.works], Ring(fmpq(1)))
        return [Fraction(int(x.p), int(x.q)) for x in found]
    import sympy

    try:
        ring = Polynomials(values.works, values.fails, tree.budget)
        return list(map(ring.to_sympy, pass_(tree, ring.works, ring)))
    except TooLargeError:
        # Nested blocks are short when left unexpanded. A diagram is not: it repeats what it shares.
        if _nesting(tree) > _NESTED_NODES or tree.components > 5000:
            raise
    return pass_(tree, values.works, Ring(sympy.Integer(1)))


def _nesting(tree: ModuleTree) -> int:
    depth = [0] * tree.components
    for module, inputs in tree.branches:
        depth.append(max(1, module.nodes_visited()) + max((depth[child] for child in inputs), default=0))
    return depth[-1]


def expression(tree: ModuleTree, symbols: list[Any]) -> Any:
    """The expanded multilinear polynomial."""
    ring = Polynomials(symbols, [1 - symbol for symbol in symbols], tree.budget)
    return ring.to_sympy(exact.probability(tree, ring.works, ring))
