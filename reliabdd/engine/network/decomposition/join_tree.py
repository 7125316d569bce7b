"""The order in which the pieces are joined: a binary tree with small boundaries."""

from collections import Counter
from dataclasses import dataclass
from functools import partial

import numpy as np

from reliabdd.engine.network.decomposition.annealing import END, anneal
from reliabdd.engine.network.decomposition.elimination import elimination_order
from reliabdd.engine.network.decomposition.pieces import Pieces
from reliabdd.runtime.memory import collector_paused
from reliabdd.runtime.progress import Progress
from reliabdd.runtime.tasks import core_count, run_on_threads

WIDEST = 61
"""The most variables in one join: each takes a bit of a word."""
EXACT_GROWTH, CUT_OFF_GROWTH = 3.0, 1.6
"""Roughly how a join's pairs grow with each variable on its parts' boundaries."""
_COLDNESS = 3.0, 15.0
_LEAST_SHARE = 0.15
_MOVES_PER_CALL = 2**22
_MOST_MOVES, _WITHIN_EXACT_REACH = 2.5e7, 5e7


@dataclass(frozen=True, eq=False)
class JoinTree:
    """In the arrays of `annealing.py`."""

    children: np.ndarray
    boundaries: np.ndarray
    sizes: np.ndarray

    @property
    def width(self) -> int:
        return int(self.sizes.max())

    @property
    def join_sizes(self) -> np.ndarray:
        """For each join, the sizes of its parts' boundaries together."""
        return self.sizes[self.children[len(self.sizes) // 2 + 1 :]].sum(axis=1)

    def cost(self, growth: float) -> float:
        return float((growth**self.join_sizes).sum())

    def annealed(self, moves: float, seed: int = 0, growth: float = CUT_OFF_GROWTH) -> "JoinTree":
        """The better of this tree and an annealed one. Effort is counted, so every machine finds the same."""
        tree = JoinTree(self.children.copy(), self.boundaries.copy(), self.sizes.copy())
        powers, found = growth ** np.arange(4.0 * WIDEST), np.empty(2 * WIDEST + 2, np.int32)
        nodes = np.arange(len(self.sizes) // 2 + 1, len(self.sizes))
        sweeps, step = int(moves) // (len(nodes) + 1), max(1, _MOVES_PER_CALL // (len(nodes) + 1))
        least, coldness = int(_LEAST_SHARE * self.join_sizes.max(initial=0)), np.linspace(*_COLDNESS, sweeps)
        with Progress("Ordering") as progress:
            for start in range(0, sweeps, step):
                arrays = tree.children, tree.boundaries, tree.sizes, powers, nodes, coldness[start : start + step]
                anneal(*arrays, seed * 1_000_003 + start, least, WIDEST, found)
                progress.update(start / sweeps)
        return min(self, tree, key=lambda own: own.cost(growth))

    def polished(self) -> "JoinTree":
        """Annealed again and again, for as long as that is cheap beside the joins."""
        tree, moves = self, 100.0 * len(self.sizes)
        while moves <= min(_MOST_MOVES, 4 * (cost := tree.cost(CUT_OFF_GROWTH)), 1e6 + 0.1 * cost):
            seeds = [int(moves), int(moves) + 1]
            found = run_on_threads(partial(tree.annealed, moves), seeds, core_count(), "Ordering")
            tree, moves = min(found, key=lambda own: own.cost(CUT_OFF_GROWTH)), 4 * moves
        if (cost := tree.cost(EXACT_GROWTH)) < _WITHIN_EXACT_REACH:  # so the joins will be exact, and grow faster
            anneal_for_exact = partial(tree.annealed, min(cost / 4, 3e6), growth=EXACT_GROWTH)
            tree = min(
                run_on_threads(anneal_for_exact, [0, 1], core_count(), "Ordering"),
                key=lambda own: own.cost(EXACT_GROWTH),
            )
        return tree


@collector_paused()
def first_join_tree(pieces: Pieces, tries: int) -> JoinTree | None:
    """From an elimination order; None if the network is too wide."""
    held = [piece.variables for piece in pieces.listed]
    neighbours: list[set[int]] = [set() for _ in range(pieces.variables)]
    for variables in held:
        for v in variables:
            neighbours[v] |= variables
    order = elimination_order([sorted(own - {v}) for v, own in enumerate(neighbours)], WIDEST - 1, tries)
    if order is None:
        return None
    place, uses = {v: i for i, v in enumerate(order)}, Counter(v for variables in held for v in variables)
    # A part's boundary, with how many pieces outside it have each variable.
    outside = [{v: uses[v] - 1 for v in variables} for variables in held]
    children = [(-1, -1)] * len(held)
    buckets: list[list[int]] = [[] for _ in range(len(order) + 1)]

    def file(node: int) -> None:
        buckets[min((place[v] for v, count in outside[node].items() if count), default=len(order))].append(node)

    for node in range(len(held)):
        file(node)
    for turn, bucket in enumerate(buckets):
        if not bucket:
            continue
        node, *others = sorted(bucket, key=lambda node: len(outside[node]))
        for other in others:
            both = outside[node] | outside[other]
            for v in outside[node].keys() & outside[other].keys():
                both[v] += outside[node][v] - uses[v]
            outside.append({v: count for v, count in both.items() if count})
            children.append((node, other))
            node = len(children) - 1
        if turn < len(order):
            file(node)
    sizes = np.array([len(own) for own in outside], np.int64)
    boundaries = np.full((len(outside), WIDEST + 1), END, np.int32)
    boundaries[np.arange(WIDEST + 1) < sizes[:, None]] = [v for own in outside for v in sorted(own)]
    return JoinTree(np.array(children, np.int32), boundaries, sizes)
