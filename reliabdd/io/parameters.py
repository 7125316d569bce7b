"""Arithmetic in a file's parameters, such as 2*rate. It is parsed, and never executed."""

import ast
import operator
import re
from collections.abc import Sequence
from typing import Any

_OPERATORS = {ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv}
_LONGEST, _HIGHEST_POWER = 200, 20


def arithmetic_in(text: str, parameters: Sequence[str]) -> Any:
    """A SymPy value in positive symbols; None if the text is no such arithmetic."""
    import sympy

    # A parameter may be named like a word of Python's, as lambda is.
    source = re.sub(r"(?<![\w.])[^\W\d]\w*", r"_\g<0>", text).replace("^", "**")

    def value(node: ast.expr) -> Any:
        match node:
            case ast.Name(name) if name[1:] in parameters:
                return sympy.Symbol(name[1:], positive=True)
            case ast.Constant(int() | float() as number):
                return sympy.Rational(repr(number))
            case ast.BinOp(left, ast.Pow(), ast.Constant(int(power))) if power <= _HIGHEST_POWER:
                base = value(left)
                if not base.atoms(sympy.Pow) and base.free_symbols:
                    return base**power
            case ast.BinOp(left, sign, right) if type(sign) in _OPERATORS:
                return _OPERATORS[type(sign)](value(left), value(right))
        raise ValueError

    try:
        found = value(ast.parse(source, mode="eval").body) if len(text) <= _LONGEST else None
    except (SyntaxError, ValueError, TypeError):
        return None
    return None if found is None or found.has(sympy.zoo, sympy.nan) else found
