"""Compiled parts of the search for the best redundancy.

Layout
    table     float64, a row for each design of each position: its failure probability, then its resources. A
              position's rows are consecutive, the most reliable first.
    ceilings  float64, what a solution must not exceed: the system's Q, then each resource
    a box     int32 (2, positions): for each position the first and the last row that is still open
    nodes     int32 rows (variable, low, high) of a diagram, children first. Node i has the cell i + 2; the cells 0 and
              1 are "fails" and "works".

Invariants
    - The system is coherent, so no choice in a box has a lower Q than that of its first rows.
    - In every box on the stack, each first row fits beside the least that the other positions can use.
"""

import math

import numpy as np

from reliabdd.runtime.jit import inline, kernel
from reliabdd.runtime.primitives import row_of

Array = np.ndarray


@kernel(steps=lambda rows, kept: rows.size * math.sqrt(len(rows)))
def mark_undominated(rows: Array, kept: Array) -> int:
    """`rows` are in lexicographic order, so only an earlier one can dominate."""
    count = 0
    for row in range(len(rows)):
        beaten = False
        for earlier in range(count - 1, -1, -1):
            beaten = True
            for column in range(1, rows.shape[1]):
                beaten &= rows[kept[earlier], column] <= rows[row, column]
            if beaten:
                break
        if not beaten:
            kept[count] = row
            count += 1
    return count


@kernel(steps=lambda nodes, root, fixed, chances, *_: 5 * len(nodes) * len(chances))
def evaluate(
    nodes: Array, root: int, fixed: Array, chances: Array, risks: Array, slopes: Array, cells: Array, reach: Array
) -> None:
    """Q and Birnbaum's importances for each row of `chances`. Later variables have the `fixed` probabilities."""
    positions = chances.shape[1]
    cells[0], cells[1] = 1.0, 0.0
    for row in range(len(chances)):
        for i in range(positions):
            fixed[i], slopes[row, i] = chances[row, i], 0.0
        for i in range(len(nodes)):
            q = fixed[nodes[i, 0]]
            cells[i + 2], reach[i + 2] = q * cells[nodes[i, 1]] + (1 - q) * cells[nodes[i, 2]], 0.0
        risks[row], reach[0], reach[1] = cells[root], 0.0, 0.0
        reach[root] = 1.0
        for i in range(len(nodes) - 1, -1, -1):
            variable, low, high, weight = nodes[i, 0], nodes[i, 1], nodes[i, 2], reach[i + 2]
            reach[low] += weight * fixed[variable]
            reach[high] += weight * (1 - fixed[variable])
            if variable < positions:
                slopes[row, variable] += weight * (cells[low] - cells[high])


@inline
def _fits(table: Array, row: int, least: Array, position: int) -> bool:
    fits = True
    for column in range(1, table.shape[1]):
        fits &= table[row, column] - least[position, column] <= least[-1, column]
    return fits


@kernel
def fitted(table: Array, ceilings: Array, box: Array, least: Array) -> bool:
    """Drop the rows at either end that do not fit beside the others' least use. False if a position has none left."""
    positions, stale = box.shape[1], True
    while stale:
        stale = False
        for column in range(1, table.shape[1]):
            least[-1, column] = ceilings[column]  # what is spare
            for i in range(positions):
                smallest = np.inf
                for row in range(box[0, i], box[1, i] + 1):
                    smallest = min(smallest, table[row, column])
                least[i, column] = smallest
                least[-1, column] -= smallest
        for i in range(positions):
            for end in range(2):
                while not _fits(table, box[end, i], least, i):
                    for column in range(1, table.shape[1]):
                        stale |= table[box[end, i], column] == least[i, column]
                    box[end, i] += 1 - 2 * end
                    if box[0, i] > box[1, i]:
                        return False
    return True


@inline
def _copy(box: Array, target: Array) -> None:
    for i in range(box.shape[1]):
        target[0, i], target[1, i] = box[0, i], box[1, i]


@kernel
def branch(
    table: Array, ceilings: Array, boxes: Array, risks: Array, slopes: Array, solved: Array, stack: Array,
    bounds: Array, size: int, least: Array,
) -> int:  # fmt: skip
    """Put what is left of each box back on the stack, and return its size. `solved` marks first rows that fit."""
    for number in range(len(boxes)):
        box, risk = row_of(boxes, number), risks[number]
        solved[number] = False
        if risk > ceilings[0]:
            continue
        fits, corner, widest, greatest = True, 0, 0, -1.0
        for column in range(1, table.shape[1]):
            used = 0.0
            for i in range(box.shape[1]):
                used += table[box[0, i], column]
            fits &= used <= ceilings[column]
        solved[number] = fits
        for i in range(box.shape[1]):  # Q is linear in each position, so the worst rows can be told at once
            corner += box[0, i]
            while risk + slopes[number, i] * (table[box[1, i], 0] - table[box[0, i], 0]) > ceilings[0]:
                box[1, i] -= 1
        if not fitted(table, ceilings, box, least):
            continue
        for i in range(box.shape[1]):
            corner -= box[0, i]
            spread = abs(slopes[number, i]) * (table[box[1, i], 0] - table[box[0, i], 0])
            if box[0, i] < box[1, i] and spread > greatest:
                widest, greatest = i, spread
        if fits or corner:  # it is looked at again, under lower ceilings or with other first rows
            _copy(box, row_of(stack, size))
            bounds[size] = risk
            size += 1
        elif greatest >= 0:
            middle = (box[0, widest] + box[1, widest]) // 2
            for end in range(2):
                _copy(box, row_of(stack, size))
                stack[size, end, widest], bounds[size] = middle + 1 - end, risk
                size += fitted(table, ceilings, row_of(stack, size), least)
    return size
