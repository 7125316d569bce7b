"""Running examples. SymPy's versions print the terms of a sum in different orders, so any order will do."""

import ast
import doctest
import re

FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def is_operation(node, kinds):
    return isinstance(node, ast.BinOp | ast.UnaryOp) and isinstance(node.op, kinds)


def terms(node, sign=1):
    if is_operation(node, ast.Add | ast.Sub):
        return terms(node.left, sign) + terms(node.right, -sign if is_operation(node, ast.Sub) else sign)
    parts = factors(node)
    return [(sign * (-1) ** parts.count("-"), sorted(part for part in parts if part != "-"))]


def factors(node):
    if is_operation(node, ast.USub):
        return ["-", *factors(node.operand)]
    if is_operation(node, ast.Mult):
        return factors(node.left) + factors(node.right)
    if is_operation(node, ast.Div):
        return [*factors(node.left), f"/{in_order(node.right)}"]
    if is_operation(node, ast.Add | ast.Sub):
        return [in_order(node)]
    leaves = [value for _, value in ast.iter_fields(node) if not isinstance(value, ast.AST | list)]
    return [f"{type(node).__name__}({leaves}, {', '.join(map(in_order, ast.iter_child_nodes(node)))})"]


def in_order(node):
    return " + ".join(sorted(f"({sign} {' '.join(parts)})" for sign, parts in terms(node)))


def lines_in_order(text):
    """Give each line's label, and its formula in a form that no order of terms or factors changes."""
    lines = (
        re.fullmatch(r"(.*(?: = |  ))?(.*)", line).groups() for line in text.replace("lambda", "rate").splitlines()
    )
    return [(label, in_order(ast.parse(formula))) for label, formula in lines]


class AnyOrderOfTerms(doctest.OutputChecker):
    def check_output(self, want, got, optionflags):
        try:
            return super().check_output(want, got, optionflags) or lines_in_order(want) == lines_in_order(got)
        except SyntaxError:
            return False


def failures(examples):
    return doctest.DocTestRunner(AnyOrderOfTerms(), optionflags=FLAGS).run(examples).failed
