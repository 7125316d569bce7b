"""The reliability polynomial, and the counts behind it."""

from collections.abc import Sequence
from typing import Any

from reliabdd.engine.modules.tree import ModuleTree
from reliabdd.engine.passes.counting import working_counts
from reliabdd.errors import ModelError
from reliabdd.numerics.polynomial_rings import IntegerPolynomials, require_writable

_MOST_DIRECT_BITS = 1e13
_DIRECT_NODES, _DIRECT_NODES_PER_INPUT = 2_000, 20


def _shifted_reversal(coefficients: Sequence[Any], degree: int, shift: int) -> list[Any]:
    """The coefficients of (1 + shift·x)^degree · f(x / (1 + shift·x)): from powers of p to counts, or back."""
    from flint import fmpz_poly

    reversal = fmpz_poly([0] * (degree + 1 - len(coefficients)) + list(coefficients)[::-1])
    require_writable(reversal.degree(), reversal.degree())
    shifted = reversal(fmpz_poly([shift, 1])).coeffs()
    return [0] * (degree + 1 - len(shifted)) + shifted[::-1]


def reliability_polynomial(tree: ModuleTree) -> Any:
    """R in powers of a common p, as a FLINT polynomial."""
    from flint import fmpz_poly

    ring = IntegerPolynomials()
    slots = [fmpz_poly([0, 1])] * tree.components
    for slot, (module, inputs) in enumerate(tree.branches, tree.components):
        # Residues win on a wide diagram. On a long and thin one, their interpolation is most of the work.
        nodes = module.nodes_visited()
        is_wide = nodes > max(_DIRECT_NODES, _DIRECT_NODES_PER_INPUT * len(inputs))
        if is_wide or nodes * len(inputs) ** 2 > _MOST_DIRECT_BITS:
            below = {child: 0 for child in tree.below(slot) if child < tree.components}
            counts = working_counts(tree, slot, below, [len(below)]).tolist()
            slots.append(fmpz_poly(_shifted_reversal(counts, len(below), -1)))
        else:
            slots.append(module.in_ring([slots[child] for child in inputs], ring))
        for child in inputs:
            slots[child] = None
    return slots[-1]


def failure_polynomial(tree: ModuleTree) -> Any:
    """Q in powers of a common q."""
    from flint import fmpz_poly

    works = reliability_polynomial(tree)
    require_writable(works.degree(), works.degree())
    return 1 - works(fmpz_poly([1, -1]))


def path_counts(tree: ModuleTree) -> list[int]:
    return list(map(int, _shifted_reversal(reliability_polynomial(tree).coeffs(), tree.components, 1)))


def in_sympy(polynomial: Any, variable: Any) -> Any:
    import sympy

    return sympy.Add(*(int(c) * variable**power for power, c in enumerate(polynomial.coeffs()) if c))


def polynomial(tree: ModuleTree, form: str) -> Any:
    import sympy

    p, n = sympy.Symbol("p"), tree.components
    if form == "expanded":
        return in_sympy(reliability_polynomial(tree), p)
    if form == "failure":
        return in_sympy(failure_polynomial(tree), sympy.Symbol("q"))
    if form == "bernstein":
        counts = enumerate(path_counts(tree))
        return sympy.Add(*(sympy.Mul(count, p**k, (1 - p) ** (n - k)) for k, count in counts if count))
    raise ModelError(f"unknown form {form!r}: choose 'expanded', 'bernstein' or 'failure'")
