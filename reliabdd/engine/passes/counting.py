"""Exact polynomials, such as the counts of working states, from floating-point passes modulo primes.

A polynomial is evaluated on a grid of points modulo each prime, interpolated, and put together by Chinese remainders.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import closing
from functools import lru_cache, partial
from typing import Any

import numpy as np

from reliabdd.engine.modules.tree import Branch, ModuleTree
from reliabdd.errors import TooLargeError
from reliabdd.numerics.residues import centred, from_residues, primes_beyond
from reliabdd.runtime.tasks import streamed

_MOST_STEPS, _STEPS_OF_A_TASK = 4e12, 2e9
_BATCH_NUMBERS = 2**21


Inputs = Callable[[int, tuple[np.ndarray, ...]], tuple[dict[int, np.ndarray], Any]]
"""For a prime and some points' coordinates: each component's p there, and the factor that makes R a polynomial."""


def working_counts(
    tree: ModuleTree, top: int, type_of: Mapping[int, int], sizes: Sequence[int], executor: Executor | None = None
) -> np.ndarray:
    """`counts[k1, k2, ...]`: the states with so many working components of each type in which `top` works.

    `type_of` has the type of each component below `top`, and `sizes` the number of components of each type.
    """
    shape = tuple(size + 1 for size in sizes)
    return interpolated(tree, top, shape, sum(sizes), partial(_by_type, type_of, sizes), executor)


def _by_type(type_of: Mapping[int, int], sizes: Sequence[int], prime: int, grid: tuple[np.ndarray, ...]) -> Any:
    """At the point x every component has p = x / (1 + x), and the polynomial is R (1 + x)^n."""
    p_at, factor = np.arange(max(sizes) + 1) * _inverses(max(sizes) + 1, prime)[1:] % prime, 1
    for size, axis in zip(sizes, grid):
        least, most = int(axis.min()), int(axis.max())
        factor = factor * np.array([pow(1 + x, size, prime) for x in range(least, most + 1)])[axis - least] % prime
    by_type = [p_at[axis] for axis in grid]
    return {component: by_type[kind] for component, kind in type_of.items()}, factor


def interpolated(
    tree: ModuleTree, top: int, shape: tuple[int, ...], bits: int, inputs: Inputs, executor: Executor | None = None,
    coprime_to: int = 1,
) -> np.ndarray:  # fmt: skip
    """The whole coefficients of a polynomial, none of which is greater in size than 2^bits."""
    from reliabdd.engine.diagram.arithmetic.lane_kernels import interpolate

    points, below = math.prod(shape), tree.below(top)
    branches = {slot: tree.branch(slot) for slot in sorted(below) if slot >= tree.components}
    nodes = sum(module.nodes_visited() for module, _ in branches.values())
    steps = (bits // 26 + 1) * points * (nodes + 20 * (len(below) - len(branches) + sum(shape)))
    if steps > _MOST_STEPS or (100 + bits // 8) * points > tree.budget:
        raise TooLargeError(
            f"{points:,} exact coefficients of {bits:,} bits, over {nodes:,} nodes, are out of reach: "
            "evaluate reliability() on an array of probabilities instead"
        )
    primes = primes_beyond(2 ** (bits + 1), coprime_to)
    step = min(max(8, _BATCH_NUMBERS // len(below)), max(64, int(_STEPS_OF_A_TASK // (nodes + 1)) // 16 * 16))
    runs = [range(start, min(start + step, points)) for start in range(0, points, step)]
    if executor is not None:
        branches = {slot: Branch(module.prepared(), own) for slot, (module, own) in branches.items()}
    tasks = [(prime, run) for prime in primes for run in runs]
    found = streamed(partial(_on_grid, branches, inputs, shape), tasks, executor, "Counting")

    def coefficients(prime: int) -> np.ndarray:
        inverses = centred(_inverses(max(shape), prime), prime).astype(float)
        table = np.concatenate([next(found) for _ in runs]).reshape(shape)
        for axis, length in enumerate(shape):
            rows = np.ascontiguousarray(centred(table.swapaxes(axis, -1), prime), float)
            interpolate(rows.reshape(-1, length), prime, inverses)
            table = rows.astype(np.int64).swapaxes(axis, -1)
        return table

    with closing(found):
        return from_residues((prime, coefficients(prime)) for prime in primes)


@lru_cache(2)
def _inverses(count: int, prime: int) -> np.ndarray:
    return np.array([0] + [pow(k, -1, prime) for k in range(1, count + 1)])


def _on_grid(branches: Mapping[int, Branch], inputs: Inputs, shape: tuple[int, ...], task: tuple[int, range]) -> Any:
    prime, run = task
    works, factor = inputs(prime, np.unravel_index(np.arange(run.start, run.stop), shape))
    return np.broadcast_to(residues_at(branches, works, prime), len(run)) * factor % prime


def residues_at(branches: Mapping[int, Branch], works: dict[int, np.ndarray], prime: int) -> np.ndarray:
    """Of the last of these slots."""
    for slot, (module, inputs) in branches.items():
        works[slot] = module.residues([works.pop(child) for child in inputs], prime)
    return works[slot]
