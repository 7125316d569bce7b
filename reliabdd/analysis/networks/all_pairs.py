"""The reliability between all pairs of nodes, as products over the blocks and cut vertices between them."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import combinations, permutations
from typing import Any

from reliabdd.engine.assemble import compile_system
from reliabdd.evaluators.on_the_diagram import probability
from reliabdd.model.components.assignment import Assignment
from reliabdd.model.description import Description
from reliabdd.model.logic.structure import Node
from reliabdd.model.networks.network import PERFECT, Network

Job = tuple[Network, int, int]
"""A network, or one of its blocks, with two of its vertices."""


def reliabilities(description: Description, values: Assignment, jobs: list[Job]) -> list[Any]:
    def of(network: Network, source: int, target: int) -> Any:
        between = replace(network, sources=(source,), terminals=tuple(sorted((source, target))))
        root = Node("network", description.root.inputs, between)
        return probability(compile_system(replace(description, root=root)), values)[0]

    return [of(*job) for job in jobs]


def by_blocks(
    description: Description, values: Assignment, solve: Callable[[list[Job]], list[Any]]
) -> dict[tuple[int, int], Any]:
    """By the numbers of the nodes. `solve` gives the `reliabilities` of some jobs."""
    root, network = description.root, description.root.detail
    pairs_of = permutations if network.directed else combinations
    pairs = list(pairs_of(range(len(network.nodes)), 2))
    independent = len(root.inputs) == len(values.works) and all(part.kind == "component" for part in root.inputs)
    blocks = list(_blocks(network)) if independent and values.kind != "symbolic" and not network.max_hops else []
    if len(blocks) < 2:
        found = dict(zip(pairs, solve([(network, *pair) for pair in pairs])))
        return found if network.directed else found | {pair[::-1]: value for pair, value in found.items()}

    def inner(block: Network, u: int, v: int) -> Job:
        return (
            replace(block, node_inputs=tuple(PERFECT if w in (u, v) else x for w, x in enumerate(block.node_inputs))),
            u,
            v,
        )

    jobs = [inner(block, u, v) for block in blocks for u, v in pairs_of(range(len(block.nodes)), 2)]
    steps: list[list[tuple[object, int, Any]]] = [[] for _ in network.nodes]
    for (block, u, v), value in zip(jobs, solved := solve(jobs)):
        numbers: Any = block.nodes
        for a, b in [(u, v)] if network.directed else [(u, v), (v, u)]:
            steps[numbers[a]].append((numbers, numbers[b], value))
    index, zero = description.inventory.index, 0 * solved[0]
    of_nodes = [1 if x == PERFECT else values.works[index[root.inputs[x].detail]] for x in network.node_inputs]
    found = dict.fromkeys(permutations(range(len(of_nodes)), 2), zero)
    for source in range(len(of_nodes)):
        stack: list[tuple[object, int, Any]] = [(None, source, of_nodes[source])]
        while stack:
            came_by, v, so_far = stack.pop()
            for block_nodes, w, value in steps[v]:
                if block_nodes is not came_by:
                    found[source, w] = so_far * value * of_nodes[w]
                    stack.append((block_nodes, w, found[source, w]))
    return found


def _blocks(network: Network) -> Iterator[Network]:
    """Each biconnected block as a network, whose nodes are named by their numbers in the whole."""
    import networkx as nx

    between: dict[frozenset[int], list[tuple[int, int, int]]] = {}
    for link in network.links:
        between.setdefault(frozenset(link[:2]), []).append(link)
    for edges in nx.biconnected_component_edges(nx.Graph([tuple(ends) for ends in between if len(ends) == 2])):
        number = {v: i for i, v in enumerate(sorted({v for edge in edges for v in edge}))}
        links = tuple((number[u], number[v], x) for edge in edges for u, v, x in between[frozenset(edge)])
        yield Network(tuple(number), links, tuple(network.node_inputs[v] for v in number), (0,), (0,), network.directed)
