"""Programs on the `dd` package, and its functions read into arrays. CUDD is used where `dd` has it."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np

from reliabdd.engine.diagram.boolean_programs import FALSE, Program
from reliabdd.engine.diagram.layers import FAILS, FIRST_NODE, WORKS, Diagram, with_own_cells
from reliabdd.errors import TooLargeError
from reliabdd.runtime.dd_managers import new_manager

_BYTES_PER_NODE = 400  # most of it in Python, while the function is read out
_MOST_SIFTED_LEVELS, _MOST_SIFTING, _ROOM_FOR_SIFTING = 1_000, 2e7, 5e8
_MOST_NODES = {True: 20_000, False: 5_000}
_MOST_SIFTED_NODES = {True: 2_000_000, False: 100_000}


def is_cudd(manager: Any) -> bool:
    return type(manager).__module__ == "dd.cudd"


def run_on_dd(program: Program, output: int, order: Sequence[int], sift: bool, budget: int) -> Diagram | None:
    """The program's diagram; None if it is too large or deep for `dd`, and better left to the kernels."""
    manager = new_manager()
    cudd = is_cudd(manager)
    most = min(budget // _BYTES_PER_NODE, (_MOST_SIFTED_NODES if sift else _MOST_NODES)[cudd])
    names = [f"x{leaf}" for leaf in order]
    function = None
    if program.levels <= most:
        manager.declare(*names)
        manager.configure(reordering=sift and cudd)
        try:
            function = _executed(manager, program, output, names, most, sift and not cudd)
        except RecursionError:  # without CUDD, dd recurses once for each variable
            function = None
    if function is None:
        if sift:
            raise TooLargeError(f"this diagram is too large for sifting ({most:,} nodes at most): use order='auto'")
        return None
    if sift and len(names) > 1:
        manager.reorder()
    return read_function(function, [int(manager.var_at_level(level)[1:]) for level in range(len(names))])


def sifted(program: Program, share: float, budget: int) -> list[int] | None:
    """The levels in a better order for what a share of the program leaves behind. It takes CUDD, and few nodes."""
    manager, names = new_manager(), [f"x{level}" for level in range(program.levels)]
    if not is_cudd(manager) or program.levels > _MOST_SIFTED_LEVELS or budget < _ROOM_FOR_SIFTING:
        return None
    manager.declare(*names)
    manager.configure(reordering=False)
    results = _results(manager, program, FALSE, names)
    held = next(islice(results, max(0, int(share * len(program.instructions())) - 1), None), None)
    if held is None or len(manager) * program.levels > _MOST_SIFTING:
        return None
    manager.reorder()
    return [int(manager.var_at_level(level)[1:]) for level in range(program.levels)]


def _results(manager: Any, program: Program, output: int, names: list[str]) -> Iterator[Any]:
    """Of each instruction, and last the output. Each is held only while a later one needs it."""
    results = {0: manager.false} | {i: manager.var(name) for i, name in enumerate(names, 1)}
    instructions = program.instructions().tolist()
    last_use = {literal >> 1: at for at, row in enumerate(instructions) for literal in row}
    last_use[output >> 1] = len(instructions)

    def operand(literal: int) -> Any:
        return ~results[literal >> 1] if literal & 1 else results[literal >> 1]

    for at, row in enumerate(instructions):
        result = results[len(names) + 1 + at] = manager.ite(*map(operand, row))
        for literal in row:
            if last_use[literal >> 1] == at:
                results.pop(literal >> 1, None)
        yield result
    yield operand(output)


def _executed(manager: Any, program: Program, output: int, names: list[str], most: int, sift_by_hand: bool) -> Any:
    sift_at = 200
    for result in _results(manager, program, output, names):
        if sift_by_hand and len(result) > sift_at:
            manager.reorder()
            sift_at = max(sift_at, 2 * len(result))
        if len(result) > most:
            return None
    return result


def read_function(function: Any, variables: Sequence[int]) -> Diagram:
    """A `dd` function as a diagram, its complement edges undone. `variables` names each level."""
    manager = function.bdd
    false, true = int(manager.false), int(manager.true)
    layers: list[dict[int, tuple[int, int]]] = [{} for _ in variables]
    seen, stack = {false, true}, [function]
    while stack:
        node = stack.pop()
        if int(node) not in seen:
            seen.add(int(node))
            low, high = (~node.low, ~node.high) if node.negated else (node.low, node.high)
            layers[node.level][int(node)] = int(low), int(high)
            stack += (low, high)
    cell = {key: FIRST_NODE + row for row, key in enumerate(key for layer in layers for key in layer)}
    cell |= {false: FAILS, true: WORKS}
    children = np.array([(cell[low], cell[high]) for layer in layers for low, high in layer.values()])
    return with_own_cells(children, [len(layer) for layer in layers], variables, cell[int(function)])
