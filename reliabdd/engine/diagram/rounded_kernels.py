"""Conjunctions on a node table that are rounded up or down, where the exact result would hardly ever matter.

Layout
    nodes, buckets, results, status  as in `table_kernels.py`
    program     rows (f, g, up): the "and" of two literals, rounded up to a likelier function or else down
    thresholds  for each row of the program, the error under which it is rounded
    chances[e]  the probability of the edge e, for the rows made so far
    values[l]   (q, p) of the variable at level l
    cache       rows (f, g + 2^30 if up, grade, result). The grade says how likely the way was that led there.
    stack       frames (f, g, level, first result), and in `reach` the probability of the way to each

Invariants
    - A result implies the exact "and" if it is rounded down, and is implied by it if up. The threshold and the cache
      decide only how close it comes.
"""

import numpy as np

from reliabdd.engine.diagram.table_kernels import DEPTH, INSTRUCTION, STEPS, USED, hash_of, unique
from reliabdd.runtime.jit import kernel
from reliabdd.runtime.primitives import as_bits

Array = np.ndarray
_PENDING = -1


@kernel
def run_rounded(
    program: Array, results: Array, nodes: Array, buckets: Array, cache: Array, stack: Array, reach: Array,
    chances: Array, values: Array, thresholds: Array, status: Array, stop: int,
) -> None:  # fmt: skip
    """Go on until the program ends, `stop` steps are done or the table is full. The likelier branch comes first."""
    at, depth, steps = status[INSTRUCTION], status[DEPTH], status[STEPS]
    while at < len(program) and steps < stop and status[USED] < len(nodes) - len(stack):
        steps += 1
        up, weight = program[at, 2], 1.0
        f = np.int64(results[program[at, 0] >> 1] ^ (program[at, 0] & 1))
        g = np.int64(results[program[at, 1] >> 1] ^ (program[at, 1] & 1))
        if depth:
            f, g, level = stack[depth - 1, 0], stack[depth - 1, 1], stack[depth - 1, 2]
            side = np.int64((values[level, 0] < values[level, 1]) == (stack[depth - 1, 3] == _PENDING))
            weight = reach[depth - 1] * values[level, side]
            f = nodes[f >> 1, 1 + side] ^ (f & 1) if nodes[f >> 1, 0] == level else f
            g = nodes[g >> 1, 1 + side] ^ (g & 1) if nodes[g >> 1, 0] == level else g
        f, g = min(f, g), max(f, g)
        if f < 2 or f >> 1 == g >> 1:
            result = g if f == 1 or f == g else 0
        else:
            error = weight * min(chances[f], chances[g])
            if up:
                error = min(error, weight * min(chances[f ^ 1], chances[g ^ 1]))
            line = hash_of(f, g, up, len(cache))
            is_cached = cache[line, 0] == f and cache[line, 1] == g + (up << 30)
            if is_cached and cache[line, 2] + 4 >= as_bits(weight) >> 52:
                result = cache[line, 3]
            elif error < thresholds[at]:
                result = (f if chances[f] < chances[g] or chances[f ^ 1] > chances[g ^ 1] else g) if up else 0
            else:
                stack[depth, 0], stack[depth, 1], stack[depth, 3], reach[depth] = f, g, _PENDING, weight
                stack[depth, 2] = min(nodes[f >> 1, 0], nodes[g >> 1, 0])
                depth += 1
                continue
        while depth and stack[depth - 1, 3] != _PENDING:
            depth -= 1
            f, g, level, first = stack[depth, 0], stack[depth, 1], stack[depth, 2], stack[depth, 3]
            q, p = values[level, 0], values[level, 1]
            low, high = (result, first) if q < p else (first, result)
            if low != high:
                result = unique(nodes, buckets, status, level, low ^ (low & 1), high ^ (low & 1)) ^ (low & 1)
                chances[result] = q * chances[low] + p * chances[high]
                chances[result ^ 1] = q * chances[low ^ 1] + p * chances[high ^ 1]
            line = hash_of(f, g, up, len(cache))
            cache[line, 0], cache[line, 1], cache[line, 3] = f, g + (up << 30), result
            cache[line, 2] = as_bits(reach[depth]) >> 52
        if depth:
            stack[depth - 1, 3] = result
        else:
            results[len(results) - len(program) + at] = result
            at += 1
    status[INSTRUCTION], status[DEPTH], status[STEPS] = at, depth, steps
