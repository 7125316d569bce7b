"""GML, the Graph Modelling Language."""

import re

from reliabdd.errors import ModelError, TooLargeError
from reliabdd.io.graphs.attributes import as_networkx, parsed_graph
from reliabdd.io.networks import ParsedNetwork
from reliabdd.io.requests import Request
from reliabdd.model.description import Description


def read(request: Request) -> ParsedNetwork:
    import networkx as nx

    def mended(found: re.Match[str]) -> str:
        return found[0] if found[1] is None else f"{found[1]}.0{found[2]}"

    # NetworkX would read 1e-9 as the number 1 and a key, and refuses parallel edges unless they are announced.
    text = re.sub(r'"[^"]*"|#.*|(?<![\w.])(\d+)([eE][+-]?\d+)', mended, request.text)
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
    return parsed_graph(nodes, [(name[u], name[v], data) for u, v, data in graph.edges(data=True)], graph.is_directed())


def write(description: Description, suffix: str) -> bytes:
    import networkx as nx

    return "".join(f"{line}\n" for line in nx.generate_gml(as_networkx(description))).encode()
