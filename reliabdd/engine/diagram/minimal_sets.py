"""Minimal sets of one monotone diagram, as a zero-suppressed diagram (ZDD) in the same arrays."""

import numpy as np

from reliabdd.engine.diagram.boolean_programs import FALSE, TRUE, Program
from reliabdd.engine.diagram.layers import Diagram, require_room
from reliabdd.engine.diagram.node_table import NodeTable


def _variable_literals(diagram: Diagram) -> dict[int, int]:
    return {variable: Program.variable(level) for level, variable in enumerate(diagram.variables.tolist())}


def minimal_sets(diagram: Diagram, cuts: bool, budget: int) -> Diagram:
    """The ZDD of the minimal paths or cuts. A high edge takes its variable into the set."""
    require_room(diagram, 48 * diagram.size, budget, "finding minimal sets")
    program, literal = Program(len(diagram.variables)), _variable_literals(diagram)
    if cuts:
        cells = diagram.fold(TRUE, FALSE, lambda i, low, high: program.choices(literal[i], low, high), np.int64)
    else:
        cells = diagram.fold(FALSE, TRUE, lambda i, low, high: program.choices(literal[i], high, low), np.int64)
    table = NodeTable(program, int(cells[diagram.root]), budget, minimal_sets=True)
    return table.diagram(diagram.variables, "Finding minimal sets")


def completing(family: Diagram, member: int, budget: int) -> Diagram:
    """The function "all others of some set that holds `member` are true"."""
    program, literal = Program(len(family.variables)), _variable_literals(family)
    levels = family.variables.tolist()
    if member not in literal:
        return NodeTable(program, FALSE, budget).diagram(family.variables)
    below = set(levels[levels.index(member) + 1 :])
    # Each cell is the union of its sets' upward closures. Above the member, sets that skip it are void.
    cells = np.zeros(family.cells, np.int64)
    cells[TRUE] = TRUE
    own_end = int(family.bases[levels.index(member)] + np.diff(family.starts)[levels.index(member)])

    def closure(children: np.ndarray, above: bool) -> np.ndarray:
        return (
            np.where((children == TRUE) | (children >= own_end), FALSE, cells[children]) if above else cells[children]
        )

    for variable, own, low, high in family.layers(upwards=True):
        if variable == member:
            cells[own] = cells[high]
        else:
            without, within = closure(low, variable not in below), closure(high, variable not in below)
            cells[own] = program.choices(literal[variable], program.choices(without, TRUE, within), without)
    output = int(closure(np.array([family.root]), above=True)[0])
    return NodeTable(program, output, budget).diagram(family.variables, "Joining cut sets")


def is_monotone(diagram: Diagram, budget: int) -> bool:
    """Whether at every node the low function implies the high one."""
    program, literal = Program(len(diagram.variables)), _variable_literals(diagram)
    violations = [np.array([FALSE])]

    def rebuild(variable: int, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        violations.append(program.choices(low, high ^ 1, FALSE))
        return program.choices(literal[variable], high, low)

    diagram.fold(FALSE, TRUE, rebuild, np.int64)
    pending = np.concatenate(violations)
    while len(pending) > 1:
        half = len(pending) // 2
        pending = np.concatenate([program.choices(pending[:half], TRUE, pending[-half:]), pending[half:-half]])
    return NodeTable(program, int(pending[0]), budget).finish("Checking coherence") == FALSE


def prime_implicants(diagram: Diagram, budget: int) -> Diagram:
    """The ZDD of the failure's prime implicants. Variable 2i says that input i has failed, and 2i + 1 that it works.

    First comes the diagram of "these statements imply the failure", in which 2i + 1 is not asked once 2i holds. The
    recursion for minimal sets is then just that of Coudert and Madre.
    """
    require_room(diagram, 100 * diagram.size, budget, "finding prime implicants")
    variables = np.stack([2 * diagram.variables, 2 * diagram.variables + 1], axis=1).ravel()
    level = {variable: place for place, variable in enumerate(variables.tolist())}
    program = Program(len(variables))

    def implied(i: int, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        up, down = Program.variable(level[2 * i + 1]), Program.variable(level[2 * i])
        return program.choices(down, low, program.choices(up, high, program.choices(low, high, FALSE)))

    output = int(diagram.fold(TRUE, FALSE, implied, np.int64)[diagram.root])
    return minimal_sets(
        NodeTable(program, output, budget).diagram(variables, "Finding prime implicants"), False, budget
    )
