"""GraphML, GML and node-link JSON in; GraphML, GML and DOT out."""

import io
import re
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from reliabdd.errors import ModelError, TooLargeError
from reliabdd.io.cells import cleaned, number_in, text_name
from reliabdd.io.files import decoded_text, located, read_bytes
from reliabdd.io.networks import Attributes, Draft, draft_of, value_attributes
from reliabdd.io.vocabulary import VALUE_ROLES, role_of, value_of
from reliabdd.io.xml_trees import parsed, xml_text
from reliabdd.model.description import Description
from reliabdd.model.names import Name, checked_name, is_member
from reliabdd.model.network import coordinates_in
from reliabdd.model.set_lists import read_sets
from reliabdd.results.text import label

_MARKS = ("terminal", "supply", "fails", "perfect")


def _is_true(value: Any) -> bool:
    return str(value).lower() in ("1", "true", "yes")


def _attributes(data: Mapping[str, Any]) -> Attributes:
    """What a node's or a link's own attributes say, in `from_graph`'s words."""
    numbers, vague = {}, None
    for key, item in data.items():
        role = role_of(str(key))
        if role not in (*VALUE_ROLES, "vague") or item is None or item == "":
            continue
        number = number_in(cleaned(str(item)))
        if role == "vague":
            vague = key if number is not None and str(key).lower() != "value" else vague
        elif number is not None:
            if role in numbers or re.search(r"%|percent|pct|\bfit\b|ppm", str(key), re.IGNORECASE):
                raise ModelError(f"the attribute {key!r} repeats another or scales its values: give one plain {role!r}")
            numbers[str(role)] = number
        elif role not in ("shape", "scale"):  # drawing programs have shapes too
            raise ModelError(f"{key} is {item!r:.60}, which is not a number")
    if vague and not numbers:
        raise ModelError(
            f"the attribute {vague!r} is ambiguous: rename it 'p' if it is the probability of "
            "working, or 'q' if of failing"
        )
    found = value_attributes(value_of(numbers)) | {mark: True for mark in _MARKS if _is_true(data.get(mark))}
    if (shared := data.get("component")) not in (None, ""):
        found["component"] = _name(shared)
    graphics = data.get("graphics")
    if at := coordinates_in(data) or (coordinates_in(graphics) if isinstance(graphics, dict) else None):
        found["pos"] = at
    return found


def _name(item: Any) -> Name:
    if isinstance(item, list):
        return tuple(map(_name, item))
    return text_name(cleaned(item)) if isinstance(item, str) else checked_name(item)


def _draft(nodes: list[tuple[Any, Any]], links: list[tuple[Any, Any, Any]], directed: bool) -> Draft:
    draft = Draft(options={"directed": directed})
    for node, data in nodes:
        with located(f"node {node!r}"):
            if node is None or _name(node) in draft.nodes:
                raise ModelError("its name is missing, or is that of another node")
            draft.nodes[_name(node)] = _attributes(data)
    for tail, head, data in links:
        with located(f"link {tail!r} - {head!r}"):
            for end in (tail, head):
                if end is None or (nodes and _name(end) not in draft.nodes):
                    raise ModelError(f"{end!r} is not among the nodes")
            draft.link(_name(tail), _name(head), _attributes(data))
    for mark, role in (("terminal", "terminals"), ("supply", "sources")):
        if marked := [node for node, attributes in draft.nodes.items() if mark in attributes]:
            draft.options[role] = marked
    if any("fails" in attributes for attributes in draft.nodes.values()):
        draft.options["failing"] = "both"
        for attributes in draft.nodes.values():
            attributes["perfect"] = not attributes.keys() & {"fails", "p", "q"}
    return draft


def is_graphml(path: Path) -> bool:
    with suppress(OSError), path.open("rb") as file:
        return b"<graphml" in file.read(4000).replace(b"\0", b"")
    return False


def read_graphml(path: Path) -> Draft:
    import networkx as nx

    text = xml_text(path)
    graphs = [child for child in parsed(text, path).children if child.tag == "graph"]
    if len(graphs) != 1 or any(inner.tag == "graph" for child in graphs[0].children for inner in child.children):
        raise ModelError("a GraphML file must hold one graph, with none nested in it")
    declared = {child.attributes.get("id") for child in graphs[0].children if child.tag == "node"}
    links = [child for child in graphs[0].children if child.tag == "edge"]
    for link in links:
        if not {link.attributes.get("source"), link.attributes.get("target")} <= declared:
            raise ModelError(f"line {link.line}: the edge has an end that is not among the nodes")
    try:
        with warnings.catch_warnings(action="ignore"):  # about keys without a type, which are read as text
            graph = nx.parse_graphml(text, force_multigraph=True)
    except (nx.NetworkXError, ValueError, KeyError, TypeError, AttributeError, SyntaxError) as error:
        raise ModelError(f"invalid GraphML: {error}") from None
    if graph.number_of_edges() != len(links):
        raise ModelError("parallel edges share an id: give each its own, or none")
    nodes = [(node, graph.graph.get("node_default", {}) | data) for node, data in graph.nodes(data=True)]
    edges = [(u, v, graph.graph.get("edge_default", {}) | data) for u, v, data in graph.edges(data=True)]
    return _draft(nodes, edges, graph.is_directed())


def read_gml(path: Path, encoding: str | None) -> Draft:
    import networkx as nx

    def mended(found: re.Match[str]) -> str:
        return found[0] if found[1] is None else f"{found[1]}.0{found[2]}"

    # NetworkX would read 1e-9 as the number 1 and a key, and refuses parallel edges unless they are announced.
    text = re.sub(r'"[^"]*"|#.*|(?<![\w.])(\d+)([eE][+-]?\d+)', mended, decoded_text(read_bytes(path), encoding))
    text = re.sub(
        r"\bgraph\s*\[",
        lambda found: f"{found[0]} multigraph 1 ",
        re.sub(r"\bmultigraph\s+\d", "", text),
        count=1,
    )
    try:
        graph = nx.parse_gml(text, label="id")
    except RecursionError:
        raise TooLargeError("the GML is nested too deeply") from None
    except (nx.NetworkXError, ValueError, TypeError, AttributeError, IndexError) as error:
        raise ModelError(f"invalid GML: {error}") from None
    labels = dict(graph.nodes(data="label"))
    usable = all(isinstance(text, str | int) for text in labels.values()) and len(set(labels.values())) == len(graph)
    name = labels if usable else {node: node for node in graph}
    nodes = [(name[node], data) for node, data in graph.nodes(data=True)]
    return _draft(nodes, [(name[u], name[v], data) for u, v, data in graph.edges(data=True)], graph.is_directed())


def from_json(document: Any) -> Draft | Description:
    """NetworkX's node-link form, or {"paths": [...]} or {"cuts": [...]}."""
    keys = [key for key in ("edges", "links", "paths", "cuts") if isinstance(document, dict) and key in document]
    if len(keys) != 1 or not isinstance(document[keys[0]], list):
        raise ModelError(
            "the JSON is no saved system, and has not exactly one list of 'edges', 'links', 'paths' or 'cuts'"
        )
    items, nodes = document[keys[0]], document.get("nodes", [])
    if keys[0] in ("paths", "cuts"):
        sets = [list(map(_name, members)) if isinstance(members, list) else members for members in items]
        return Description(*read_sets(sets, cuts=keys[0] == "cuts", as_listed=False), from_sets=True)
    if not isinstance(nodes, list) or not all(isinstance(item, dict) for item in nodes + items):
        raise ModelError("every node and every link must be a JSON object")
    named = [(node.get("id", node.get("name")), node) for node in nodes]
    ends = [(link.get("source", link.get("from")), link.get("target", link.get("to")), link) for link in items]
    if named and not any("id" in node for node in nodes):  # D3's form: links count the nodes
        by_place = dict(enumerate(name for name, _ in named))
        ends = [
            (by_place[u], by_place[v], link) if is_member(u, by_place) and is_member(v, by_place) else (u, v, link)
            for u, v, link in ends
        ]
    return _draft(named, ends, _is_true(document.get("directed")))


def _networkx(description: Description) -> Any:
    import networkx as nx

    draft = draft_of(description)
    names = [*draft.nodes, *(data["component"] for _, _, data in draft.links if "component" in data)]
    for name in names:
        if (
            type(name) not in (str, int)
            or not str(name).isprintable()
            or str(_name(str(name))) != str(name)
            or name == ""
        ):
            raise ModelError(f"this format cannot hold the name {name!r}: save as .json")
    if len(set(map(str, names))) < len(set(names)):
        raise ModelError("this format cannot hold names that look alike as text: save as .json")
    terminals, directed = draft.options.get("terminals", []), draft.options["directed"]
    for node in terminals:
        draft.nodes[node]["terminal"] = True
    for node in draft.options.get("sources", terminals[:1] if directed else []):
        draft.nodes[node]["supply"] = True

    def typed(data: Attributes) -> Attributes:
        """Numbers go as numbers where a double holds them."""
        plain = {
            key: float(text)
            for key, text in data.items()
            if key in VALUE_ROLES and "/" not in text and number_in(repr(float(text))) == number_in(text)
        }
        return data | plain

    graph = nx.MultiDiGraph() if directed else nx.MultiGraph()
    graph.add_nodes_from((node, typed(data)) for node, data in draft.nodes.items())
    graph.add_edges_from((u, v, number, typed(data)) for number, (u, v, data) in enumerate(draft.links))
    return graph


def _graphml(description: Description) -> bytes:
    import networkx as nx

    content = io.BytesIO()
    nx.write_graphml_xml(_networkx(description), content)
    return content.getvalue()


def _gml(description: Description) -> bytes:
    import networkx as nx

    return "".join(f"{line}\n" for line in nx.generate_gml(_networkx(description))).encode()


def _dot(description: Description) -> bytes:
    """A picture for Graphviz. Nodes are numbered, and names stand only in quoted labels."""
    draft = draft_of(description)

    def quoted(*parts: Any) -> str:
        text = " ".join(label(part) for part in parts if part != "")
        return '"' + text.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;") + '"'

    def values(data: Attributes) -> list[str]:
        return [f"{role}={data[role]}" for role in VALUE_ROLES if role in data]

    number = {node: i for i, node in enumerate(draft.nodes)}
    kind, arrow = ("digraph", "->") if draft.options["directed"] else ("graph", "--")
    marked = {*draft.options.get("terminals", ()), *draft.options.get("sources", ())}
    lines = [
        f"  n{number[v]} [label={quoted(v, *values(data))}{', peripheries=2' * (v in marked)}];"
        for v, data in draft.nodes.items()
    ]
    lines += [
        f"  n{number[u]} {arrow} n{number[v]} [label={quoted(data.get('component', ''), *values(data))}];"
        for u, v, data in draft.links
    ]
    return "\n".join([f"{kind} {{", *lines, "}\n"]).encode()


WRITERS: dict[str, Callable[[Description], bytes]] = {".graphml": _graphml, ".gml": _gml, ".dot": _dot}
