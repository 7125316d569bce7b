"""JSON from other tools: the node-link form of NetworkX and D3, or a list of paths or cuts."""

from reliabdd.errors import ModelError
from reliabdd.io.graphs.attributes import Edge, is_true, name_of, parsed_graph
from reliabdd.io.networks.parsed import ParsedNetwork
from reliabdd.io.requests import Request
from reliabdd.model.description import Description
from reliabdd.model.names import is_member
from reliabdd.model.set_lists import read_sets


def read(request: Request) -> ParsedNetwork | Description:
    """NetworkX's node-link form, or {"paths": [...]} or {"cuts": [...]}."""
    document = request.json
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
