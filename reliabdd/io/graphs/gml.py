"""GML, the Graph Modelling Language.

NetworkX's reader does not serve: it forgets which way an undirected edge was written, and misreads 1e-9.
"""

import html
import re
from collections import defaultdict
from html.entities import html5
from typing import Any

from reliabdd.errors import ModelError, TooLargeError
from reliabdd.io.cells import typed
from reliabdd.io.graphs.attributes import Edge, as_networkx, is_true, name_of, parsed_graph
from reliabdd.io.networks.export import Attributes
from reliabdd.io.networks.parsed import ParsedNetwork
from reliabdd.io.requests import Request
from reliabdd.model.description import Description

DEEPEST = 100
_TOKEN = re.compile(r'"[^"]*"|#.*|[\[\]"]|[^\s\[\]"#]+')
_KEYWORDS = frozenset({"graph", "node", "edge", "id", "label", "source", "target", "directed", "multigraph", "key"})


def read(request: Request) -> ParsedNetwork:
    graph = _document(request.text).get("graph")
    if not isinstance(graph, dict):
        raise ModelError("invalid GML: the file must hold one graph")
    nodes, links = _records(graph, "node"), _records(graph, "edge")
    directed = is_true(graph.pop("directed", 0))
    graph.pop("multigraph", None)
    ids = [_scalar(node, "id") for node in nodes]
    labels = [node.get("label") for node in nodes]
    usable = all(isinstance(text, str | int) and text != "" for text in labels)
    usable = usable and len(set(map(name_of, labels))) == len(nodes)
    names = dict(zip(ids, [node.pop("label") for node in nodes] if usable else ids))
    if len(names) < len(nodes):
        raise ModelError("invalid GML: two nodes have the same id")
    edges = []
    for link in links:
        ends = _scalar(link, "source"), _scalar(link, "target")
        if not all(end in names for end in ends):
            raise ModelError(f"invalid GML: the edge {ends[0]!r} - {ends[1]!r} has an end that is not among the nodes")
        edge = Edge(names[ends[0]], names[ends[1]], link, _scalar(link, "key") if "key" in link else None)
        style = link.pop("graphics", None)
        edges.append(edge.as_drawn(*_arrows(style)) if isinstance(style, dict) and "hierarchic" in graph else edge)
    return parsed_graph(list(zip(names.values(), nodes)), edges, directed, graph, request.reading)


def _arrows(style: Attributes) -> tuple[bool, bool]:
    """At the source and at the target, as yEd writes them."""
    both = style.get("arrow") == "both"
    return (
        both or style.get("arrow") == "first" or style.get("sourceArrow", "none") != "none",
        both or style.get("arrow") == "last" or style.get("targetArrow", "none") != "none",
    )


def _records(graph: Attributes, key: str) -> list[Attributes]:
    found = graph.pop(key, [])
    records = found if isinstance(found, list) else [found]
    if not all(isinstance(record, dict) for record in records):
        raise ModelError(f"invalid GML: each {key} needs its attributes in square brackets")
    return records


def _scalar(record: Attributes, key: str) -> Any:
    found = record.pop(key, None)
    if not isinstance(found, str | int | float):
        raise ModelError(f"invalid GML: a node or an edge needs one {key!r}")
    return found


def _document(text: str) -> Attributes:
    """Nested dicts. A key that repeats has a list."""
    stack: list[tuple[str, dict[str, list[Any]]]] = [("", defaultdict(list))]
    key = None
    for found in _TOKEN.finditer(text):
        token = found[0]
        if token[0] == "#":
            continue
        if key is None and token == "]" and len(stack) > 1:
            outer, pairs = stack.pop()
            stack[-1][1][outer].append(_closed(pairs))
        elif key is None and (token[0].isalpha() or token[0] == "_"):
            key = token.lower() if token.lower() in _KEYWORDS else token
        elif key is None or token in ('"', "]"):
            raise ModelError(f"line {text.count(chr(10), 0, found.start()) + 1}: invalid GML at {token!r:.40}")
        elif token == "[":
            stack.append((key, defaultdict(list)))
            key = None
            if len(stack) > DEEPEST:
                raise TooLargeError("the GML is nested too deeply")
        else:
            stack[-1][1][key].append(_unescaped(token[1:-1]) if token[0] == '"' else typed(token.removeprefix("+")))
            key = None
    if key is not None or len(stack) > 1:
        raise ModelError("invalid GML: the file ends too early")
    return _closed(stack[0][1])


def _unescaped(text: str) -> str:
    """Only whole entities count: a browser would also find one in "R&region"."""
    return re.sub(r"&(#?\w+;)", lambda x: html.unescape(x[0]) if x[1][0] == "#" or x[1] in html5 else x[0], text)


def _closed(pairs: dict[str, list[Any]]) -> Attributes:
    return {
        key: own[1:] if own[0] == "_networkx_list_start" else own[0] if len(own) == 1 else own
        for key, own in pairs.items()
    }


def write(description: Description, suffix: str) -> bytes:
    import networkx as nx

    return "".join(f"{line}\n" for line in nx.generate_gml(as_networkx(description, "description"))).encode()
