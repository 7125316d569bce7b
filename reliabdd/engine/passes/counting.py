"""Exact counts of working states, from floating-point passes modulo primes.

The counts are the coefficients of a polynomial, with one variable for each type of component. It is
evaluated on a grid of points modulo each prime, interpolated, and put together by Chinese remainders.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from reliabdd.engine.diagram.arithmetic.residues import centred
from reliabdd.engine.modules.tree import ModuleTree
from reliabdd.errors import TooLargeError
from reliabdd.runtime.progress import Progress

_PRIME_CEILING = 2**27 - 2**20
_MOST_STEPS = 4e12
_BATCH_NUMBERS = 2**21


def working_counts(tree: ModuleTree, top: int, type_of: Mapping[int, int], sizes: Sequence[int]) -> np.ndarray:
    """`counts[k1, k2, ...]`: the states with so many working components of each type in which `top` works.

    `type_of` has the type of each component below `top`, and `sizes` the number of components of each type.
    """
    from reliabdd.engine.diagram.arithmetic.lane_kernels import interpolate

    shape = tuple(size + 1 for size in sizes)
    points = math.prod(shape)
    slots = sorted(slot for slot in tree.below(top) if slot >= tree.components)
    nodes = sum(tree.branch(slot).module.nodes_visited() for slot in slots)
    steps = (sum(sizes) // 26 + 1) * points * (nodes + 20 * (len(type_of) + sum(sizes)))
    if steps > _MOST_STEPS or 100 * points > tree.budget:
        raise TooLargeError(
            f"{points:,} exact counts over {sum(sizes):,} components and {nodes:,} nodes are out of reach: "
            "evaluate reliability() on an array of probabilities instead"
        )
    counts, modulus = np.zeros(shape, object), 1
    primes = _primes_beyond(2 ** sum(sizes))
    with Progress("Counting") as progress:
        for done, prime in enumerate(primes):
            inverses = np.array([0] + [pow(k, -1, prime) for k in range(1, max(shape) + 1)])
            # At the point x every component has p = x / (1 + x), and the polynomial is R (1 + x)^n.
            p_at = np.arange(max(shape)) * inverses[1:] % prime
            residues = np.empty(points, np.int64)
            step = max(8, _BATCH_NUMBERS // (len(type_of) + len(slots)))
            for start in range(0, points, step):
                grid = np.unravel_index(np.arange(start, min(start + step, points)), shape)
                by_type = [p_at[axis] for axis in grid]
                works = {component: by_type[kind] for component, kind in type_of.items()}
                residues[start : start + step] = residues_at(tree, slots, works, prime)
                progress.update((done + start / points) / len(primes))
            table = residues.reshape(shape)
            for axis, size in enumerate(sizes):
                scale = np.array([pow(1 + x, size, prime) for x in range(size + 1)])
                rows = np.ascontiguousarray(centred(table.swapaxes(axis, -1) * scale, prime), float)
                interpolate(rows.reshape(-1, size + 1), prime, centred(inverses, prime).astype(float))
                table = rows.astype(np.int64).swapaxes(axis, -1)
            counts += modulus * ((table.astype(object) - counts) * pow(modulus, -1, prime) % prime)
            modulus *= prime
    return counts


def _primes_beyond(bound: int) -> list[int]:
    from flint import fmpz

    primes: list[int] = []
    candidate, product = _PRIME_CEILING + 1, 1
    while product <= bound:
        candidate -= 2
        if fmpz(candidate).is_prime():
            primes.append(candidate)
            product *= candidate
    return primes


def residues_at(tree: ModuleTree, slots: list[int], works: dict[int, np.ndarray], prime: int) -> np.ndarray | int:
    for slot in slots:
        module, inputs = tree.branch(slot)
        works[slot] = module.residues([works.pop(child) for child in inputs], prime)
    return works[slots[-1]]
