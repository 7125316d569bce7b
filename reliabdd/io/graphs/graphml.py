"""GraphML.

NetworkX's reader does not serve: it forgets which way an edge was written, and refuses mixed graphs.
"""

import io
from typing import Any, NamedTuple

from reliabdd.errors import ModelError
from reliabdd.io.cells import flag_in, typed
from reliabdd.io.graphs.attributes import Edge, as_networkx, parsed_graph
from reliabdd.io.networks.export import Attributes
from reliabdd.io.networks.parsed import ParsedNetwork
from reliabdd.io.requests import Request
from reliabdd.io.xml_trees import Element, parsed_tree, xml_text
from reliabdd.model.description import Description


class _Key(NamedTuple):
    name: str
    type: str
    domain: str
    default: str | None

    def value(self, text: str) -> Any:
        if self.type == "boolean" and flag_in(text) is not None:
            return flag_in(text)
        return typed(text) if self.type in ("int", "integer", "long", "float", "double") else text


def recognises(request: Request) -> bool:
    return request.suffix == ".graphml" or "<graphml" in request.head[:4000]


def read(request: Request) -> ParsedNetwork:
    root = parsed_tree(xml_text(request), None)
    graphs = root.all("graph")
    if len(graphs) != 1 or any(child.all("graph") for child in graphs[0].children):
        raise ModelError("a GraphML file must hold one graph, with none nested in it")
    graph, keys = graphs[0], {key.attribute("id"): _key(key) for key in root.all("key")}
    for child in graph.children:
        if child.tag not in ("node", "edge", "data", "desc"):
            child.refuse(f"<{child.tag}> is not handled: a graph may hold only nodes and edges")
    default = graph.attributes.get("edgedefault", "undirected").lower()
    if default not in ("directed", "undirected"):
        graph.refuse(f"edgedefault is {default!r}, but must be directed or undirected")
    defaults = {domain: _defaults(keys, domain) for domain in ("node", "edge")}
    nodes = [(node.attribute("id"), defaults["node"] | _data(node, keys)) for node in graph.all("node")]
    declared = {name for name, _ in nodes}
    edges = []
    for element in graph.all("edge"):
        ends = element.attribute("source"), element.attribute("target")
        if not declared.issuperset(ends):
            element.refuse("the edge has an end that is not among the nodes")
        edge = Edge(*ends, defaults["edge"] | _data(element, keys), element.attributes.get("id"), _direction(element))
        for arrows in element.below("Arrows"):
            edge = edge.as_drawn(*(arrows.attributes.get(end, "none") != "none" for end in ("source", "target")))
        edges.append(edge)
    return parsed_graph(nodes, edges, default == "directed", _data(graph, keys), request.reading)


def _key(element: Element) -> _Key:
    own = element.attributes
    default = next((child.text for child in element.all("default")), None)
    name = own.get("attr.name", own["id"])
    return _Key(name, own.get("attr.type", "string").lower(), own.get("for", "all").lower(), default)


def _defaults(keys: dict[str, _Key], domain: str) -> Attributes:
    return {key.name: key.value(key.default) for key in keys.values() if key.default and key.domain in (domain, "all")}


def _direction(edge: Element) -> bool | None:
    text = edge.attributes.get("directed")
    if text is not None and flag_in(text) is None:
        edge.refuse(f"directed is {text!r}, but must be true or false")
    return None if text is None else flag_in(text)


def _data(element: Element, keys: dict[str, _Key]) -> Attributes:
    found: Attributes = {}
    for data in element.all("data"):
        key = keys.get(data.attribute("key")) or data.refuse(f"the key {data.attribute('key')!r} is not declared")
        if data.children:
            found = _drawn(data) | found
        elif data.text:
            if key.name in found and found[key.name] != key.value(data.text) and key.name not in ("label", "x", "y"):
                data.refuse(f"the attribute {key.name!r} is given twice")
            found[key.name] = key.value(data.text)
    return found


def _drawn(data: Element) -> Attributes:
    """The label and the place in a drawing from yEd."""
    labels = [label.text for tag in ("NodeLabel", "EdgeLabel") for label in data.below(tag) if label.text]
    place = {x: typed(box.attributes[x]) for box in data.below("Geometry") for x in "xy" if x in box.attributes}
    return place | ({"label": labels[0]} if labels else {})


def write(description: Description, suffix: str) -> bytes:
    import networkx as nx

    content = io.BytesIO()
    nx.write_graphml_xml(as_networkx(description, "label"), content)
    return content.getvalue()
