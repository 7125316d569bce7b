"""The networks that the benchmarks run on."""

import json
import random
from pathlib import Path
from typing import NamedTuple

import networkx as nx
from harness import SHARED


class Workload(NamedTuple):
    graph: nx.Graph
    """With `q` on every link, and on the nodes that fail."""
    terminals: list | None


def reference_cases(name: str) -> dict[str, dict]:
    return {case["name"]: case for case in json.loads((SHARED / "reference" / f"{name}.json").read_text())}


def topology(name: str) -> nx.Graph:
    import topohub

    return nx.node_link_graph(topohub.get(name), edges="edges")


def collection(group: str) -> list[str]:
    import topohub

    return sorted(f"{group}/{path.stem}" for path in (Path(topohub.__file__).parent / "data" / group).glob("*.json"))


def far_apart(graph: nx.Graph) -> list:
    """The node farthest from the first one, and the node farthest from that."""
    ends = [min(graph)]
    for _ in range(2):
        distance = nx.single_source_shortest_path_length(graph, ends[-1])
        ends.append(max(sorted(distance), key=distance.get))
    return ends[1:]


def workload(name: str) -> Workload:
    """ "grid:n" at q = 0.1 with shuffled links, "ladder:links", "nested:links", "reference:case" or a topology."""
    kind, _, detail = name.partition(":")
    rng = random.Random(0)
    if kind == "reference":
        case = reference_cases("networks")[detail]
        graph = nx.DiGraph() if case["directed"] else nx.Graph()
        graph.add_weighted_edges_from(case["edges"], weight="q")
        graph.add_nodes_from((v, {"q": q}) for v, q in case["nodes"])
        return Workload(graph, case["terminals"])
    if kind == "grid":
        links = list(nx.grid_2d_graph(int(detail), int(detail)).edges)
        rng.shuffle(links)
        graph, terminals, q = nx.Graph(links), [(0, 0), (int(detail) - 1,) * 2], 0.1
    elif kind == "ladder":
        graph = nx.ladder_graph(int(detail) // 3)
        terminals, q = [0, len(graph) - 1], 0.001
    elif kind == "nested":
        graph, terminals, q = series_parallel(int(detail), rng), [0, 1], 0.001
    else:
        graph = nx.Graph(topology(name).edges())
        terminals, q = far_apart(graph), 0.01
    nx.set_edge_attributes(graph, q, "q")
    return Workload(graph, terminals)


def series_parallel(count: int, rng: random.Random) -> nx.Graph:
    """A link after another is split in two, or gets a bypass of two links."""
    links, v = [(0, 1)], 2
    while len(links) < count:
        place = rng.randrange(len(links))
        a, b = links[place]
        if rng.random() < 0.5:
            links[place] = (a, v)
        else:
            links.append((a, v))
        links.append((v, b))
        v += 1
    return nx.Graph(links)
