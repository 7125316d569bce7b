"""A network whose like vertices are counted, in floats, residues or any ring. See `class_kernels.py`."""

import math
from collections.abc import Callable, Collection, Iterable, Sequence
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from reliabdd.engine.diagram.arithmetic.lane_kernels import new_cells
from reliabdd.engine.network.dense.class_kernels import push
from reliabdd.model.networks.network import PERFECT
from reliabdd.numerics.residues import centred
from reliabdd.numerics.rings import Ring, T
from reliabdd.runtime.budget import checkpoint
from reliabdd.runtime.primitives import LANES
from reliabdd.runtime.progress import Progress
from reliabdd.runtime.tasks import core_count, run_on_threads

_ROUNDING = 2.0**-52
_SETS_PER_CALL = 2**12


class Classes(NamedTuple):
    """Inputs are places in a list of values, at the end of which stand those for ABSENT and PERFECT."""

    sizes: list[int]
    is_terminal: list[bool]
    links: list[list[int]]
    """The input of a link from each class, and last from the source, to each class."""
    vertices: list[int]

    @property
    def sets(self) -> int:
        return math.prod(size + 1 for size in self.sizes)

    @property
    def pairs(self) -> int:
        return pairs_of(self.sizes)

    def floats(self, works: Sequence[float], fails: Sequence[float]) -> tuple[np.ndarray, np.ndarray]:
        """(R, Q), and a bound on the error that subtracting causes in each."""
        given = self._given(np.array(works), np.array(fails), lambda above, below: above / below)
        passes = [(1.0, -1.0), (_ROUNDING * sum(self.sizes), 1.0)]
        threads = core_count() if self.pairs > 1e6 else 1
        sides, errors = run_on_threads(lambda own: self._run(given, own[0], own[1], 0.0, 1), passes, threads, "Summing")
        return sides[:, 0], errors[:, 0]

    def residues(self, works: np.ndarray, prime: int, threads: int) -> np.ndarray:
        """`works` has a row of points for each input."""

        def quotient(above: np.ndarray, below: np.ndarray) -> np.ndarray:
            return (above * np.array([pow(int(x), -1, prime) for x in below]) % prime)[..., None].repeat(
                works.shape[1], -1
            )

        def run(start: int) -> np.ndarray:
            batch = given.take(range(start, start + LANES), axis=1, mode="clip")
            return self._run(batch, 1.0, -1.0, float(prime), LANES)[0]

        given = centred(self._given(works, 1 - works, quotient), prime).astype(float)
        found = run_on_threads(run, range(0, works.shape[1], LANES), threads if self.pairs > 2e4 else 1, "Counting")
        return np.concatenate(found)[: works.shape[1]].astype(np.int64) % prime

    def _given(self, works: np.ndarray, fails: np.ndarray, quotient: Callable[..., np.ndarray]) -> np.ndarray:
        counts = np.arange(max(self.sizes) + 1)
        ratios = quotient(counts[:, None] + counts, np.maximum(counts, 1)).reshape(-1, *works.shape[1:])
        return np.concatenate([fails[np.ravel(self.links)], fails[self.vertices], works[self.vertices], ratios])

    def _run(self, given: np.ndarray, first: float, sign: float, prime: float, lanes: int) -> np.ndarray:
        sets, count = self.sets, len(self.sizes)
        table, terms = (np.zeros((sets + 2) * lanes) if lanes == 1 else new_cells(sets + 2) for _ in range(2))
        table.fill(0.0)
        fixed = np.array(self.sizes), np.array(self.is_terminal), given.ravel(), table, np.empty((count + 2) * lanes)
        scratch = terms, np.empty(sets, np.int32), np.empty(count, np.int64)
        for start in range(0, sets, _SETS_PER_CALL):
            push(*fixed, *scratch, start, min(sets, start + _SETS_PER_CALL), first, sign, prime, (0,) * lanes)
            checkpoint()
        return table[-2 * lanes :].reshape(2, lanes)

    def in_ring(self, works: Sequence[T], fails: Sequence[T], ring: Ring[T]) -> tuple[T, T]:
        """(R, Q)."""
        whole = cache(ring.whole)
        table, sides = [ring.zero] * self.sets, [ring.zero, ring.zero]
        with Progress("Summing") as progress:
            for reached, backwards in enumerate(product(*(range(size + 1) for size in reversed(self.sizes)))):
                digits, stride = backwards[::-1], 1
                terms = [(reached, weight := ring.one - table[reached])]
                for j, (inside, size) in enumerate(zip(digits, self.sizes)):
                    earlier, latest, own = len(terms), terms, self.vertices[j]
                    if own != PERFECT:
                        weight = ring.product([weight, *[works[own]] * inside])
                    if inside < size:
                        rows = zip(self.links, (*digits, 1))
                        none = ring.product([fails[row[j]] for row, count in rows for _ in range(count)])
                        apart = none if own == PERFECT else fails[own] + ring.times(works[own], none)
                        weight = ring.times(
                            weight, ring.product([whole(math.comb(size, inside)), *[apart] * (size - inside)])
                        )
                    for more in range(1, size - inside + 1):
                        latest = [(place + stride, ring.times(none, term)) for place, term in latest[:earlier]]
                        ways = whole(math.comb(inside + more, more))
                        terms += [(place, ring.times(ways, term)) for place, term in latest] if inside else latest
                    stride *= size + 1
                for place, term in terms[1:]:
                    table[place] += term
                table[reached] = ring.zero
                sides[any(needed and x < size for needed, x, size in zip(self.is_terminal, digits, self.sizes))] += (
                    weight
                )
                progress.update(reached / len(table))
        return sides[0], sides[1]


def pairs_of(sizes: Iterable[int]) -> int:
    """Of a set and a smaller one."""
    return math.prod((size + 1) * (size + 2) // 2 for size in sizes)


def classes_of(inputs: np.ndarray, terminals: Collection[int], labels: np.ndarray) -> tuple[Classes, list[int]]:
    """Also the class of each vertex but the last, the source. `labels` are equal for inputs with equal values."""
    marks, members = labels[inputs], list[list[int]]()
    both = np.hstack([marks, marks.T])

    def are_alike(u: int, v: int) -> bool:
        differs = both[u] != both[v]
        differs[[u, v, len(marks) + u, len(marks) + v]] = False
        return not differs.any() and marks[u, v] == marks[v, u]

    kinds = [(v in terminals, marks[v, v], np.sort(both[v]).tobytes()) for v in range(len(marks) - 1)]
    class_of = []
    for v, kind in enumerate(kinds):
        found = next(
            (j for j, own in enumerate(members) if kinds[own[0]] == kind and are_alike(own[0], v)), len(members)
        )
        members += [[]] * (found == len(members))
        members[found].append(v)
        class_of.append(found)
    links = [[int(inputs[tails[0], heads[-1]]) for heads in members] for tails in (*members, [-1])]
    vertices = [int(inputs[own[0], own[0]]) for own in members]
    return Classes(list(map(len, members)), [own[0] in terminals for own in members], links, vertices), class_of
