"""JSON from other tools: the node-link form of NetworkX and D3, or a list of paths or cuts."""

from typing import Any

from reliabdd.errors import ModelError
from reliabdd.io.graphs.attributes import Edge, is_true, name_of, parsed_graph
from reliabdd.io.networks.parsed import ParsedNetwork
from reliabdd.io.requests import Request
from reliabdd.model.description import Description
from reliabdd.model.inputs.names import is_member
from reliabdd.model.logic.set_lists import read_sets


def read(request: Request) -> ParsedNetwork | Description:
    """NetworkX's node-link form, or {"paths": [...]} or {"cuts": [...]}."""
    document = _in_node_link_form(request.json)
    keys = [key for key in ("edges", "links", "paths", "cuts") if isinstance(document, dict) and key in document]
    if len(keys) != 1 or not isinstance(document[keys[0]], list):
        raise ModelError(
            "the JSON is no saved system, and has not exactly one list of 'edges', 'links', 'paths' or 'cuts'"
        )
    items, nodes = document[keys[0]], document.get("nodes", [])
    if keys[0] in ("paths", "cuts"):
        sets = [list(map(name_of, members)) if isinstance(members, list) else members for members in items]
        return Description(*read_sets(sets, cuts=keys[0] == "cuts", as_listed=False), from_sets=True)
    if not isinstance(nodes, list) or not all(isinstance(item, dict) for item in nodes + items):
        raise ModelError("every node and every link must be a JSON object")
    counted = not any("id" in node for node in nodes)  # in D3's form, links count the nodes
    named = [(node.pop("id" if "id" in node else "name", None), node) for node in nodes]
    by_place = dict(enumerate(name for name, _ in named)) if counted else {}
    edges = []
    for link in items:
        u, v = (link.pop(key if key in link else other, None) for key, other in (("source", "from"), ("target", "to")))
        edges.append(
            Edge(by_place[u], by_place[v], link)
            if is_member(u, by_place) and is_member(v, by_place)
            else Edge(u, v, link)
        )
    own = document.get("graph")
    data = {
        key: item for key, item in document.items() if key not in (*keys, "nodes", "directed", "multigraph", "graph")
    }
    data |= own if isinstance(own, dict) else {}
    return parsed_graph(named, edges, is_true(document.get("directed")), data, request.reading)


def _in_node_link_form(document: Any) -> Any:
    """The links may stand alone, be pairs, or be keyed by their ids, and the nodes likewise."""

    def are_links(items: Any) -> bool:
        listed = list(items.values()) if isinstance(items, dict) else items if isinstance(items, list) else []
        return bool(listed) and all(
            isinstance(x, dict) and (x.keys() >= {"from", "to"} or x.keys() >= {"source", "target"}) for x in listed
        )

    def as_objects(items: Any, are_nodes: bool) -> Any:
        if isinstance(items, dict) and all(isinstance(item, dict) for item in items.values()):
            return [{"id": key} | item for key, item in items.items()]
        if are_nodes and isinstance(items, list):
            return [{"id": item} if isinstance(item, str | int) else item for item in items]
        is_pairs = isinstance(items, list) and all(isinstance(item, list) and len(item) == 2 for item in items)
        return [{"source": u, "target": v} for u, v in items] if is_pairs else items

    document = {"links": document} if are_links(document) else document
    if not isinstance(document, dict):
        return document
    return document | {
        key: as_objects(document[key], key == "nodes") for key in ("edges", "links", "nodes") if key in document
    }
