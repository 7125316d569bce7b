"""Compiled operations on a table of shared nodes: if-then-else, minimal sets, collection and export.

Layout
    nodes    int32 rows (level, low edge, high edge, next row in the bucket); row 0 is the terminal
    an edge  twice a row's number, plus one if it is negated; so 0 is false and 1 is true
    buckets  the first row of each hash chain, or 0
    cache    rows (f, g, h, result); a new result overwrites whatever had its line
    results  the edge of each variable and of each finished instruction (see `Program`)
    stack    one frame for each operation under way, in place of recursion
    status   how far the run has come, so that it can pause at any step

Invariants
    - Children stand before their parents, and at greater levels. The terminal has the greatest level.
    - No two rows are equal, and a low edge is never negated. So equal functions are equal edges.
    - The lengths of `buckets` and `cache` are powers of two.
    - A run stops while there is still a free row for each frame of the stack.

Example
    With x at level 0 and y at level 1, row 1 is x = (0, 0, 1), row 2 is y = (1, 0, 1), and row 3 is
    "x and y" = (0, 0, 4). The edge 6 is "x and y", and 7 is its negation.

In a family of sets no edge is negated: 0 is the empty family, and 1 the family of the empty set. There a node
is left out when its high edge is 0, and not when its edges are equal.
"""

import numpy as np

from reliabdd.runtime.jit import inline, kernel
from reliabdd.runtime.primitives import prefetch

Array = np.ndarray

# Places in `status`, which lets a run pause in the middle of an instruction.
USED, INSTRUCTION, DEPTH, STEPS = range(4)
# Places in a frame of the stack.
_F, _G, _H, _NEGATED, _LEVEL, _LOW = range(6)
FRAME = 6
_PENDING = -1


@inline
def hash_of(a: int, b: int, c: int, size: int) -> np.uint64:
    mixed = a * 0x2545F4914F6CDD1D + b * 0x5851F42D4C957F2D + c * 0x14057B7EF767814F
    return np.uint64((mixed >> 32) & (size - 1))


@kernel
def unique(nodes: Array, buckets: Array, status: Array, level: int, low: int, high: int) -> int:
    """The edge to the one node with these fields. Every node is made here."""
    bucket = hash_of(level, low, high, len(buckets))
    row = np.uint32(buckets[bucket])
    while row:
        if nodes[row, 1] == low and nodes[row, 2] == high and nodes[row, 0] == level:
            return 2 * int(row)
        row = np.uint32(nodes[row, 3])
    new = status[USED]
    status[USED] += 1
    nodes[new, 0], nodes[new, 1], nodes[new, 2], nodes[new, 3] = level, low, high, buckets[bucket]
    buckets[bucket] = new
    return 2 * new


@inline
def _level(nodes: Array, edge: int) -> int:
    return nodes[np.uint64(edge >> 1), 0]


@inline
def _branch(nodes: Array, edge: int, level: int, side: int) -> int:
    row = np.uint64(edge >> 1)
    return nodes[row, side] ^ (edge & 1) if nodes[row, 0] == level else edge


@inline
def _operand(results: Array, literal: int) -> int:
    return np.int64(results[literal >> 1] ^ (literal & 1))  # type: ignore[return-value]


@kernel
def run_if_then_else(
    program: Array, results: Array, nodes: Array, buckets: Array, cache: Array, stack: Array, status: Array,
    stop: int,
) -> None:  # fmt: skip
    """Execute rows (f, g, h) of literals until the end, `stop` steps or a full table."""
    at, depth, steps = status[INSTRUCTION], status[DEPTH], status[STEPS]
    room = len(nodes) - len(stack)
    while at < len(program) and steps < stop and status[USED] < room:
        steps += 1
        if depth == 0:
            f = _operand(results, program[at, 0])
            g = _operand(results, program[at, 1])
            h = _operand(results, program[at, 2])
        else:
            top = np.uint64(depth - 1)
            level, side = stack[top, _LEVEL], 1 if stack[top, _LOW] == _PENDING else 2
            f = _branch(nodes, stack[top, _F], level, side)
            g = _branch(nodes, stack[top, _G], level, side)
            h = _branch(nodes, stack[top, _H], level, side)
        if g >> 1 == f >> 1:
            g = 1 ^ g ^ f
        if h >> 1 == f >> 1:
            h = h ^ f
        negated = 0
        if f < 2:
            result = g if f else h
        elif g == h:
            result = g
        elif g < 2 and h < 2:
            result = f ^ h
        else:
            # One spelling for each operation, so that the cache finds it: an "and" is (f, g, 0), f < g.
            if g < 2 or (h >= 2 and f & 1):
                f, g, h = f ^ 1, h, g
            negated = h & 1
            g, h = g ^ negated, h ^ negated
            if h == 0 and g < f:
                f, g = g, f
            line = hash_of(f, g, h, len(cache))
            prefetch(nodes, 4 * (f >> 1))
            prefetch(nodes, 4 * (g >> 1))
            if cache[line, 0] != f or cache[line, 1] != g or cache[line, 2] != h:
                top = np.uint64(depth)
                stack[top, _F], stack[top, _G], stack[top, _H] = f, g, h
                stack[top, _NEGATED], stack[top, _LOW] = negated, _PENDING
                level = stack[top, _LEVEL] = min(_level(nodes, f), _level(nodes, g), _level(nodes, h))
                # Waiting for memory is most of the time, so ask now for what the high branch will need.
                f, g = _branch(nodes, f, level, 2), _branch(nodes, g, level, 2)
                prefetch(cache, 4 * np.int64(hash_of(min(f, g), max(f, g), 0, len(cache))))
                prefetch(nodes, 4 * (f >> 1))
                prefetch(nodes, 4 * (g >> 1))
                depth += 1
                continue
            result = cache[line, 3] ^ negated
        while depth and stack[depth - 1, _LOW] != _PENDING:
            depth -= 1
            top = np.uint64(depth)
            low = stack[top, _LOW]
            if low != result:
                flip = low & 1
                result = unique(nodes, buckets, status, stack[top, _LEVEL], low ^ flip, result ^ flip) ^ flip
            f, g, h = stack[top, _F], stack[top, _G], stack[top, _H]
            line = hash_of(f, g, h, len(cache))
            cache[line, 0], cache[line, 1], cache[line, 2], cache[line, 3] = f, g, h, result
            result ^= stack[top, _NEGATED]
        if depth:
            stack[depth - 1, _LOW] = result
        else:
            results[len(results) - len(program) + at] = result
            at += 1
    status[INSTRUCTION], status[DEPTH], status[STEPS] = at, depth, steps


@kernel
def run_minimal_sets(
    program: Array, results: Array, nodes: Array, buckets: Array, cache: Array, stack: Array, status: Array,
    stop: int,
) -> None:  # fmt: skip
    """Execute rows (x, high, low) as the family low ∪ x·(high − low); otherwise like `run_if_then_else`.

    Run over the nodes of a monotone function, this gives its minimal solutions (Knuth, TAOCP 7.1.4).
    """
    at, depth, steps = status[INSTRUCTION], status[DEPTH], status[STEPS]
    room = len(nodes) - len(stack)
    while at < len(program) and steps < stop and status[USED] < room:
        steps += 1
        if depth == 0:
            f, g = _operand(results, program[at, 1]), _operand(results, program[at, 2])
        else:
            f, g, level = stack[depth - 1, _F], stack[depth - 1, _G], stack[depth - 1, _LEVEL]
            if stack[depth - 1, _LOW] == _PENDING:
                f, g = _branch(nodes, f, level, 1), _branch(nodes, g, level, 1)
            else:
                f, g = nodes[f >> 1, 2], nodes[g >> 1, 2] if _level(nodes, g) == level else 0
        while f and _level(nodes, g) < _level(nodes, f):
            g = nodes[g >> 1, 1]
        if f == g:
            result = 0
        elif f == 0 or g == 0:
            result = f
        else:
            line = hash_of(f, g, 0, len(cache))
            if cache[line, 0] != f or cache[line, 1] != g:
                stack[depth, _F], stack[depth, _G] = f, g
                stack[depth, _LEVEL], stack[depth, _LOW] = _level(nodes, f), _PENDING
                depth += 1
                continue
            result = cache[line, 3]
        while depth and stack[depth - 1, _LOW] != _PENDING:
            depth -= 1
            f, g, low = stack[depth, _F], stack[depth, _G], stack[depth, _LOW]
            result = unique(nodes, buckets, status, stack[depth, _LEVEL], low, result) if result else low
            line = hash_of(f, g, 0, len(cache))
            cache[line, 0], cache[line, 1], cache[line, 3] = f, g, result
        if depth:
            stack[depth - 1, _LOW] = result
        else:
            level, low = np.int64(program[at, 0] // 2 - 1), _operand(results, program[at, 2])
            result = unique(nodes, buckets, status, level, low, result) if result else low
            results[len(results) - len(program) + at] = result
            at += 1
    status[INSTRUCTION], status[DEPTH], status[STEPS] = at, depth, steps


@kernel(steps=lambda nodes, buckets, used: 4 * used)
def rehash(nodes: Array, buckets: Array, used: int) -> None:
    for row in range(1, used):
        bucket = hash_of(nodes[row, 0], nodes[row, 1], nodes[row, 2], len(buckets))
        nodes[row, 3], buckets[bucket] = buckets[bucket], row


@kernel
def compact(nodes: Array, moved: Array) -> int:
    """Keep what the rows marked in `moved` reach, and leave in `moved` where each row went."""
    for row in range(len(moved) - 1, 0, -1):
        if moved[row]:
            moved[nodes[row, 1] >> 1] = moved[nodes[row, 2] >> 1] = 1
    moved[0], used = 0, 1
    for row in range(1, len(moved)):
        if moved[row]:
            moved[row], nodes[used, 0] = used, nodes[row, 0]
            for side in (1, 2):
                nodes[used, side] = 2 * moved[nodes[row, side] >> 1] + (nodes[row, side] & 1)
            used += 1
    return used


@kernel
def count_reached(nodes: Array, cell_of: Array, sizes: Array) -> None:
    """Mark every edge that those marked in `cell_of` reach, negations pushed down, and count by level."""
    for edge in range(len(cell_of) - 1, 1, -1):
        if cell_of[edge]:
            row = edge >> 1
            sizes[nodes[row, 0]] += 1
            cell_of[nodes[row, 1] ^ (edge & 1)] = cell_of[nodes[row, 2] ^ (edge & 1)] = 1


@kernel
def write_layers(nodes: Array, cell_of: Array, next_row: Array, children: Array) -> None:
    cell_of[0], cell_of[1] = 0, 1
    for edge in range(2, len(cell_of)):
        if cell_of[edge]:
            level = nodes[edge >> 1, 0]
            row = next_row[level]
            next_row[level] += 1
            cell_of[edge] = row + 2
            for side in (0, 1):
                children[row, side] = cell_of[nodes[edge >> 1, side + 1] ^ (edge & 1)]
