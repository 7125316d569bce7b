"""GraphML."""

import io
from contextlib import suppress

from reliabdd.errors import ModelError
from reliabdd.io.graphs.attributes import as_networkx, parsed_graph
from reliabdd.io.networks import ParsedNetwork
from reliabdd.io.requests import Request
from reliabdd.io.xml_trees import parsed_tree, xml_text
from reliabdd.model.description import Description
from reliabdd.runtime.quiet import warnings_hidden


def recognises(request: Request) -> bool:
    if request.suffix == ".graphml":
        return True
    with suppress(OSError), request.path.open("rb") as file:
        return b"<graphml" in file.read(4000).replace(b"\0", b"")
    return False


def read(request: Request) -> ParsedNetwork:
    import networkx as nx

    text = xml_text(request.path)
    graphs = [child for child in parsed_tree(text, request.path).children if child.tag == "graph"]
    if len(graphs) != 1 or any(inner.tag == "graph" for child in graphs[0].children for inner in child.children):
        raise ModelError("a GraphML file must hold one graph, with none nested in it")
    declared = {child.attributes.get("id") for child in graphs[0].children if child.tag == "node"}
    links = [child for child in graphs[0].children if child.tag == "edge"]
    for link in links:
        if not {link.attributes.get("source"), link.attributes.get("target")} <= declared:
            raise ModelError(f"line {link.line}: the edge has an end that is not among the nodes")
    try:
        with warnings_hidden():  # about keys without a type, which are read as text
            graph = nx.parse_graphml(text, force_multigraph=True)
    except (nx.NetworkXError, ValueError, KeyError, TypeError, AttributeError, SyntaxError) as error:
        raise ModelError(f"invalid GraphML: {error}") from None
    if graph.number_of_edges() != len(links):
        raise ModelError("parallel edges share an id: give each its own, or none")
    nodes = [(node, graph.graph.get("node_default", {}) | data) for node, data in graph.nodes(data=True)]
    edges = [(u, v, graph.graph.get("edge_default", {}) | data) for u, v, data in graph.edges(data=True)]
    return parsed_graph(nodes, edges, graph.is_directed())


def write(description: Description, suffix: str) -> bytes:
    import networkx as nx

    content = io.BytesIO()
    nx.write_graphml_xml(as_networkx(description), content)
    return content.getvalue()
