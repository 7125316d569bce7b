"""Static gates on many states at once. Each input is a row of Booleans, with a column for each state.

The event simulation confirms the chains, so the two must not share this code.
"""

from collections import deque
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

import numpy as np

from reliabdd.engine.assemble import compile_system
from reliabdd.engine.modules.tree import ModuleTree
from reliabdd.engine.passes import float_passes
from reliabdd.model.components.assignment import Assignment
from reliabdd.model.components.inventory import Entry, Inventory
from reliabdd.model.description import Description
from reliabdd.model.logic.structure import Node, leaf
from reliabdd.model.networks.network import Network


@lru_cache(64)
def static_gate(kind: Any, count: int, detail: Any) -> Callable[[np.ndarray], np.ndarray]:
    """Give the function that tells in which states a gate works. A network or a flow has its node for a detail."""
    detail = detail.detail if isinstance(detail, Node) else detail
    if kind == "constant":
        return lambda inputs: np.full(inputs.shape[1], detail)
    if kind == "network" and not detail.max_hops:
        return partial(_is_connected, detail)
    gate = Node(kind, map(leaf, range(count)), detail)
    return partial(_on_a_diagram, compile_system(Description(gate, Inventory(map(Entry, range(count))))))


def _on_a_diagram(tree: ModuleTree, inputs: np.ndarray) -> np.ndarray:
    values = Assignment("array", list(inputs * 1.0), list(~inputs * 1.0), inputs.shape[1:])
    return np.broadcast_to(float_passes.probability(tree, values)[0], inputs.shape[1]) > 0.5


def _is_connected(network: Network, inputs: np.ndarray) -> np.ndarray:
    """A network may be too wide for a diagram, so this follows its links, with one bit for each state."""
    count = inputs.shape[1]
    rows = np.packbits(np.vstack([inputs, np.ones(count, bool)]), axis=1)
    is_up = [int.from_bytes(row.tobytes()) for row in rows]  # What is perfect has the place -1.
    arcs = [list[tuple[int, int]]() for _ in network.nodes]
    for tail, head, position in network.links:
        for start, end in [(tail, head)] if network.directed else [(tail, head), (head, tail)]:
            arcs[start].append((end, is_up[position] & is_up[network.node_inputs[end]]))
    fed = [0] * len(network.nodes)
    news = {source: is_up[network.node_inputs[source]] for source in network.sources}
    waiting = deque(news)
    while waiting:
        node = waiting.popleft()
        fed[node] |= (arriving := news.pop(node))
        for end, is_open in arcs[node]:
            if passing := arriving & is_open & (fed[end] ^ is_up[-1]):
                if end not in news:
                    waiting.append(end)
                news[end] = news.get(end, 0) | passing
    served = is_up[-1]
    for terminal in network.terminals:
        served &= fed[terminal]
    return np.unpackbits(np.frombuffer(served.to_bytes(rows.shape[1]), np.uint8), count=count) > 0
