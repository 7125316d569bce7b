"""R and its derivatives where the values are SymPy's: expanded in their variables, or nested where that is too long."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cache, reduce
from typing import Any

import numpy as np

from reliabdd.engine.modules.tree import ModuleTree
from reliabdd.engine.passes import ring_passes
from reliabdd.engine.passes.counting import interpolated, working_counts
from reliabdd.errors import TooLargeError
from reliabdd.model.components.assignment import Assignment
from reliabdd.numerics.balls import mpf_of, precision, rational
from reliabdd.numerics.lowest_terms import as_quotient
from reliabdd.numerics.polynomial_rings import MOST_TERMS, Polynomials
from reliabdd.numerics.precision import SPARE_BITS
from reliabdd.numerics.rings import Ring
from reliabdd.symbolic import polynomials
from reliabdd.symbolic.program_ring import program
from reliabdd.symbolic.writing import nested

_NESTED_NODES, _NESTED_DEPTH = 5_000, 40
_FEW_NODES, _POINTS_FOR_A_TERM = 2_000, 50
_MOST_BITS_BY_POINTS, _MOST_BIT_OPERATIONS = 40_000, 3e10
_MOST_STEPS_FOR_DERIVATIVES = 3e7


def probability(tree: ModuleTree, values: Assignment) -> tuple[Any, Any]:
    """(R, Q)."""
    if values.bits and not values.has_symbols:
        works, fails = _in_balls(tree, values, lambda *given: [(r := ring_passes.probability(*given)), 1 - r])
        return works, fails
    if len(set(values.works)) == 1 and values.works[0].is_Symbol:
        works = polynomials.in_sympy(polynomials.reliability_polynomial(tree), values.works[0])
    elif len(set(values.fails)) == 1 and values.fails[0].is_Symbol:
        works = 1 - polynomials.in_sympy(polynomials.failure_polynomial(tree), values.fails[0])
    else:
        works = expression(tree, values.works, values.fails)
    return works, 1 - works


def expression(tree: ModuleTree, works: Sequence[Any], fails: Sequence[Any]) -> Any:
    try:
        ring = Polynomials(works, fails, tree.budget)
        return ring.to_sympy(expanded(tree, ring))
    except TooLargeError as refusal:
        try:
            if tree.nodes_visited() <= _NESTED_NODES:
                return nested(program(tree, works, fails, of_failure=False))
        except TooLargeError:
            pass
        raise refusal from None


def expanded(tree: ModuleTree, ring: Polynomials) -> Any:
    """R in the ring."""
    if found := _by_classes(tree, ring, ring.works):
        return _at(found[0], [ring.works[i] for i in found[1]], ring)
    found = _by_points(tree, ring)
    return ring_passes.probability(tree, ring.works, ring) if found is None else found


def _by_points(tree: ModuleTree, ring: Polynomials) -> Any:
    """Where many values have few variables, as length·q has. None if a pass in the ring is the quicker way."""
    shape = tuple(1 + sum(max(0, int(k)) for k in own) for own in zip(*(p.degrees() for p in ring.works)))
    if tree.nodes_visited() <= _FEW_NODES or math.prod(shape) > min(
        MOST_TERMS, 4 * (tree.components + 1) ** len(shape)
    ):
        return None
    scales = [math.lcm(*(int(c.q) for c in p.coeffs())) for p in ring.works]
    whole = [[(tuple(map(int, k)), int(c * scale)) for k, c in p.terms()] for p, scale in zip(ring.works, scales)]
    # The states' weights add up to a product over the components, and so do the sizes of their coefficients.
    sizes = (scale * sum(map(abs, [*p.coeffs(), *(1 - p).coeffs()])) for p, scale in zip(ring.works, scales))
    bits, common = math.prod(map(int, sizes)).bit_length(), math.prod(scales)
    if bits > _MOST_BITS_BY_POINTS:
        return None

    def inputs(prime: int, grid: tuple[np.ndarray, ...]) -> tuple[dict[int, np.ndarray], int]:
        @cache
        def monomial(powers: tuple[int, ...]) -> np.ndarray:
            raised = (np.array([pow(x, k, prime) for x in range(n)])[axis] for k, n, axis in zip(powers, shape, grid))
            return reduce(lambda a, b: a * b % prime, raised)

        def value(terms: list[Any], inverse: int) -> np.ndarray:
            return sum((c * inverse % prime * monomial(k) % prime for k, c in terms), 0 * grid[0]) % prime

        return {
            i: value(own, pow(scale, -1, prime)) for i, (own, scale) in enumerate(zip(whole, scales))
        }, common % prime

    table = interpolated(tree, tree.root, shape, bits, inputs, coprime_to=common)
    return ring.context.from_dict({at: table[at] for at in np.ndindex(shape) if table[at]}) / common


def gradient(tree: ModuleTree, values: Assignment) -> list[Any]:
    import sympy

    if values.bits and not values.has_symbols:
        return _in_balls(tree, values, ring_passes.gradient)
    try:
        ring = Polynomials(values.works, values.fails, tree.budget)
        found = _gradient_in(tree, ring)
        if sum(map(len, found)) > MOST_TERMS:
            raise ring.too_large()
        return list(map(ring.to_sympy, found))
    except TooLargeError:
        # Nested blocks are short when left unexpanded. A diagram is not: it repeats what it shares.
        if _nesting(tree) > _NESTED_DEPTH or tree.components > 5000:
            raise
    return ring_passes.gradient(tree, values.works, Ring(sympy.Integer(1)))


def _gradient_in(tree: ModuleTree, ring: Polynomials) -> list[Any]:
    if tree.nodes_visited() * sum(not p.is_constant() for p in ring.works) > _MOST_STEPS_FOR_DERIVATIVES:
        raise ring.too_large()  # as the pass itself would find, but only after a while
    return ring_passes.gradient(tree, ring.works, ring)


def slope(tree: ModuleTree, values: Assignment, speeds: Sequence[Any]) -> Any:
    """The sum of each component's speed times dR/dp, as one quotient."""
    ring = Polynomials(values.works, values.fails, tree.budget, speeds)
    if found := _by_classes(tree, ring, list(zip(ring.works, speeds))):
        table, members = found
        works = [ring.works[i] for i in members]
        derivatives = [_at(_derivative(table, axis), works, ring) for axis in range(table.ndim)]
        speeds = [speeds[i] for i in members]
    else:
        derivatives = _gradient_in(tree, ring)
    return as_quotient(ring, ring.total(map(ring.times, map(ring.of, speeds), derivatives)))


def _derivative(table: np.ndarray, axis: int) -> np.ndarray:
    return (table.swapaxes(axis, -1)[..., 1:] * np.arange(1, table.shape[axis]).astype(object)).swapaxes(axis, -1)


def _by_classes(tree: ModuleTree, ring: Polynomials, keys: Sequence[Any]) -> tuple[np.ndarray, list[int]] | None:
    """Where few classes of components have equal keys: the coefficients of R in one p for each, and a member of each.

    None if a pass in the ring is the quicker way.
    """
    texts = {id(key): repr(key) for key in {id(key): key for key in keys}.values()}  # FLINT's have no hash
    labels = [texts[id(key)] for key in keys]
    sizes, members = Counter(labels), list({label: i for i, label in enumerate(labels)}.values())
    if len(sizes) == 1 and not ring.works[0].is_constant():
        return np.array(polynomials.coefficients_of(polynomials.reliability_polynomial(tree)), object), members
    terms = math.prod(sizes[labels[i]] + 1 for i in members if not ring.works[i].is_constant())
    terms = min(terms, (len(keys) + 1) ** len(ring.generators))
    points = math.prod(size + 1 for size in sizes.values())
    if points > min(5 * MOST_TERMS, _POINTS_FOR_A_TERM * (terms + 20)) or tree.nodes_visited() <= _FEW_NODES:
        return None
    if terms > MOST_TERMS:
        raise ring.too_large()
    kind = {label: k for k, label in enumerate(sizes)}
    table = working_counts(tree, tree.root, dict(enumerate(map(kind.__getitem__, labels))), list(sizes.values()))
    for axis, size in enumerate(sizes.values()):
        rows = table.swapaxes(axis, -1)
        for at in np.ndindex(rows.shape[:-1]):
            rows[at] = polynomials.from_counts(rows[at].tolist(), size)
    return table, members


def _at(table: Any, variables: Sequence[Any], ring: Polynomials) -> Any:
    """Horner's rule, one axis after another."""
    if not variables:
        return ring.one * table
    parts = (_at(row, variables[1:], ring) for row in table[::-1])
    return reduce(lambda total, part: ring.times(variables[0], total) + part, parts, ring.zero)


def _nesting(tree: ModuleTree) -> int:
    depth = [0] * tree.components
    for module, inputs in tree.branches:
        depth.append(max(1, module.nodes_visited()) + max((depth[child] for child in inputs), default=0))
    return depth[-1]


def _in_balls(tree: ModuleTree, values: Assignment, pass_: Callable[..., list[Any]]) -> list[Any]:
    """For long Floats. The precision doubles until each answer has its digits, or is proved to be 0."""
    import sympy
    from flint import arb

    bits = (values.bits or 53) + SPARE_BITS
    sides = ([x if x.is_Number else x.evalf(bits // 3) for x in pair] for pair in zip(values.works, values.fails))
    works = [1 - rational(sympy.Rational(q)) if q < p else rational(sympy.Rational(p)) for p, q in sides]
    finest, working = sum(p.q.bit_length() for p in works) + 8, bits + 200  # no answer but 0 lies under 2^-finest
    while tree.nodes_visited() * working < _MOST_BIT_OPERATIONS:
        with precision(working):
            found = pass_(tree, list(map(cache(arb), works)), Ring(arb(1)))
            found = [arb(0) if abs(x) < arb(2) ** -finest else x for x in found]
        if all(x.rel_accuracy_bits() > bits - SPARE_BITS // 2 for x in found):
            return [sympy.Float(mpf_of(x), precision=bits) for x in found]
        working *= 2
    raise TooLargeError(f"{values.bits} bits for each value are out of reach on so large a diagram: give floats")
