"""The statements and tables of a MATLAB script. Nothing is run: only plain arithmetic is worked out."""

import ast
import math
import operator
import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from reliabdd.errors import ModelError

_PIECE = re.compile(r"""(?<![\w\])}.'])'(?:[^'\n]|'')*'|"[^"\n]*"|[%#].*|\.\.\..*\n?|[\[\]{}()]|[^'"%#.\[\]{}()]+|.""")
_OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_FUNCTIONS = {name: getattr(math, name) for name in ("sqrt", "sin", "cos", "tan", "asin", "acos", "atan")}


def statements(text: str) -> Iterator[tuple[int, str]]:
    """Each with its first line, and without comments."""
    pieces: list[str] = []
    depth, line, start = 0, 1, 1
    for piece in _PIECE.findall(_without_block_comments(text) + "\n"):
        first = piece[0]
        if first in "%#":
            continue
        if piece.startswith("..."):
            pieces.append(" ")
            line += 1
        elif depth or first in "'\"([{)]}":
            depth += (first in "([{") - (first in ")]}")
            if depth < 0:
                raise ModelError(f"line {line}: a bracket is closed that was not opened")
            pieces.append(piece)
            line += piece.count("\n")
        else:
            for part in re.split(r"([;,\n])", piece):
                if part not in (";", ",", "\n"):
                    pieces.append(part)
                    continue
                if statement := "".join(pieces).strip():
                    yield start, statement
                line += part == "\n"
                pieces, start = [], line
    if depth:
        raise ModelError(f"line {start}: a bracket is not closed, so the file may be cut short")


def _without_block_comments(text: str) -> str:
    if "%{" not in text:
        return text
    lines, depth = [], 0
    for line in text.split("\n"):
        depth += line.strip() == "%{"
        lines.append("" if depth else line)
        depth -= depth > 0 and line.strip() == "%}"
    return "\n".join(lines)


def rows_of(table: str) -> list[list[str]]:
    """The cells of a matrix in square brackets, which must have rows of one length."""
    if not (table.startswith("[") and table.endswith("]")) or "[" in table[1:]:
        raise ModelError("it is computed, and no plain table: save the case again with MATPOWER's savecase")
    if re.search(r"[*/^(]|[+-][ \t]", table):  # within a row, a space beside an operator parts no cells
        table = re.sub(r"[ \t]*(\.?[*/^]|[+-](?=[ \t]))[ \t]*|(\()[ \t]+|[ \t]+(\))", r"\1\2\3", table)
    rows = [cells for row in re.split(r"[;\n]", table[1:-1].replace(",", " ")) if (cells := row.split())]
    for place, row in enumerate(rows, 1):
        if len(row) != len(rows[0]):
            raise ModelError(f"its row {place} has {len(row)} columns, and its first has {len(rows[0])}")
    return rows


def value_of(expression: str, variables: Mapping[str, float]) -> float | None:
    """None if it is anything but arithmetic on numbers and these variables."""

    def value(node: Any) -> float:
        match node:
            case ast.Constant(int(number) | float(number)):
                return float(number)
            case ast.Name():
                return variables[node.id]
            case ast.BinOp():
                return _OPERATORS[type(node.op)](value(node.left), value(node.right))
            case ast.UnaryOp():
                return _OPERATORS[type(node.op)](value(node.operand))
            case ast.Call(ast.Name(name), [argument]):
                return _FUNCTIONS[name](value(argument))
        raise ValueError

    if not re.fullmatch(
        r"(?:[\d.]++(?:[eE][+-]?\d+)?(?![A-Za-z_])|[A-Za-z_]\w*+|[-+*/^() ])++", expression[:200], re.ASCII
    ):
        return None
    try:
        found = (
            value(ast.parse(expression.strip().replace("^", "**"), mode="eval").body)
            if len(expression) < 200
            else math.nan
        )
    except (ValueError, KeyError, SyntaxError, ArithmeticError):
        return None
    return found if math.isfinite(found) else None
