"""What NetworkX's `write_edgelist` writes: two nodes in each line, and the link's attributes as a Python dict."""

import ast
import re
from typing import Any

from reliabdd.errors import ModelError
from reliabdd.io.graphs.attributes import Edge, parsed_graph
from reliabdd.io.networks.parsed import ParsedNetwork
from reliabdd.io.requests import Request
from reliabdd.runtime.files import located
from reliabdd.runtime.quiet import warnings_hidden

_LONGEST_LINE = 100_000
_DICT = re.compile(r"""[ \t,;|]\{(?:\}\s*$|['"][^'"]*['"]\s*:)""")
_NUMPY_SCALAR = re.compile(r"\b(?:np|numpy)\.\w+\(([^()]*)\)")


def recognises(request: Request) -> bool:
    first = next((line for line in request.head.split("\n") if line.strip() and not line.startswith("#")), "")
    return "kind" not in request.options and bool(_DICT.search(first))


def read(request: Request) -> ParsedNetwork:
    edges = []
    with warnings_hidden():  # Python's own, about escapes in the text
        for number, line in enumerate(request.text.split("\n"), 1):
            if line.strip() and not line.lstrip().startswith("#"):
                with located(f"line {number}"):
                    edges.append(_edge(line.strip()))
    return parsed_graph([], edges, False, {}, request.reading)


def _edge(line: str) -> Edge:
    found = _DICT.search(line)
    ends, delimiter = (line[: found.start()], found[0][0]) if found else (line, " ")
    data = _literal(line[found.start() + 1 :]) if found else {}
    mark = r"\s" if delimiter == " " else re.escape(delimiter)
    names = re.findall(rf"\([^()]*\)|[^{mark}]+", ends)
    if len(names) != 2 or not isinstance(data, dict):
        raise ModelError("a line needs two nodes and a dict: if names hold spaces, write the file with delimiter=','")
    tail, head = (_literal(name) if re.fullmatch(r"\(.*,.*\)", name) else name for name in names)
    return Edge(tail, head, data)


def _literal(text: str) -> Any:
    """It is parsed, and never run."""
    try:
        if len(text) <= _LONGEST_LINE:
            return ast.literal_eval(_NUMPY_SCALAR.sub(r"\1", re.sub(r"(?<=: )nan(?=[,}])", "None", text)))
    except (ValueError, SyntaxError, TypeError, MemoryError, RecursionError, OverflowError):
        pass
    raise ModelError(f"{text!r:.60} is not plain data, of numbers, text and lists")
