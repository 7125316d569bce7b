"""Boolean formulas as structures: SymPy's, and text, which is parsed and never executed."""

import re
import sys
from typing import Any

from reliabdd.errors import ModelError
from reliabdd.model.components.inventory import Entry, Inventory
from reliabdd.model.logic.structure import FAILS, WORKS, Node, leaf, negation

_TOKEN = re.compile(r"""\w+|"[^"]+"|'[^']+'|\S""")
_WORDS = {"and": "&", "or": "|", "not": "~", "xor": "^", "!": "~", "true": "True", "false": "False"}
_GATES: dict[str, Any] = {"|": "or", "^": "xor", "&": "and"}  # the loosest first, as in Python


def is_boolean(item: object) -> bool:
    """A SymPy formula of logic. A bare symbol is a name."""
    sympy = sys.modules.get("sympy")
    return sympy is not None and isinstance(item, sympy.logic.boolalg.Boolean) and not item.is_Symbol


def read_boolean(formula: Any) -> tuple[Node, Inventory]:
    """A component has its symbol's name, and answers to the symbol too."""
    import sympy
    from sympy.logic import boolalg

    nodes: dict[Any, Node] = {sympy.true: WORKS, sympy.false: FAILS}
    symbols, stack = [], [formula]
    while stack:
        if (part := stack[-1]) in nodes:
            stack.pop()
        elif part.is_Symbol:
            nodes[part] = leaf(part.name)
            symbols.append(part)
        elif not isinstance(
            part,
            boolalg.And | boolalg.Or | boolalg.Not | boolalg.Xor | boolalg.Implies | boolalg.Equivalent | boolalg.ITE,
        ):
            raise ModelError(f"{part!s:.60} is no Boolean formula of components: use &, |, ~ and ^ between symbols")
        elif missing := [x for x in part.args if x not in nodes]:
            stack += missing[::-1]
        else:
            nodes[part] = _gate(type(part).__name__, [nodes[x] for x in part.args])
    return nodes[formula], Inventory(Entry(x.name, aliases=(x,)) for x in sorted(symbols, key=sympy.default_sort_key))


def _gate(connective: str, inputs: list[Node]) -> Node:
    if connective == "Implies":
        return Node("or", [negation(inputs[0]), inputs[1]])
    if connective == "Equivalent":
        return Node("or", [Node("and", inputs), negation(Node("or", inputs))])
    kind: Any = "choice" if connective == "ITE" else connective.lower()
    return Node(kind, inputs)


def parsed_boolean(text: str) -> tuple[Node, Inventory]:
    """Without recursion. Each open bracket has the operands so far of |, ^ and &, and the count of ~ before it."""
    levels: list[tuple[list[list[Node]], int]] = [([[], [], []], 0)]
    names, negations, wants_operand = dict[str, Node](), 0, True

    def closed(down_to: int) -> list[Node]:
        operands = levels[-1][0]
        for rank in range(2, down_to, -1):
            own, operands[rank] = operands[rank], []
            operands[max(0, rank - 1)].append(own[0] if len(own) == 1 else Node(list(_GATES.values())[rank], own))
        return operands[0]

    for match in _TOKEN.finditer(text):
        token, operand = _WORDS.get(match[0].lower(), match[0]), None
        if wants_operand and token == "~":
            negations += 1
        elif wants_operand and token == "(":
            levels.append(([[], [], []], negations))
            negations = 0
        elif wants_operand and re.fullmatch(r"""\w+|(["']).+\1""", token, re.S):
            name = token[1:-1] if token[0] in "\"'" else token
            operand = {"True": WORKS, "False": FAILS}.get(token) or names.setdefault(name, leaf(name))
        elif not wants_operand and token in _GATES:
            closed(list(_GATES).index(token))
            wants_operand = True
        elif not wants_operand and token == ")" and len(levels) > 1:
            operand, negations = closed(-1)[0], levels.pop()[1]
        else:
            wanted = "a name, ~ or (" if wants_operand else "&, |, ^" + " or )" * (len(levels) > 1)
            raise ModelError(
                f"the formula has {match[0]!r:.40} at character {match.start() + 1}, where {wanted} should be"
            )
        if operand:
            levels[-1][0][2].append(negation(operand) if negations % 2 else operand)
            negations, wants_operand = 0, False
    if wants_operand or len(levels) > 1:
        raise ModelError(f"the formula ends where {'a name' if wants_operand else 'a closing bracket'} should be")
    return closed(-1)[0], Inventory(map(Entry, names))
