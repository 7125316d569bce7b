"""A network whose links have capacities, and which must carry a demand."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from reliabdd.model.networks.network import PERFECT, Network


@dataclass(frozen=True, eq=False)
class Flow:
    """It works when the working links can carry `demand` from the network's source to its terminal.

    The input of a link covers its two ends. Capacities and the demand are whole multiples of one unit, so that sums are
    exact. A link with several capacities is a link for each increase.
    """

    network: Network
    capacities: tuple[int, ...]
    demand: int
    asked: float
    """The demand in the user's unit."""
    unit: Fraction | None = None
    """In the user's unit. 0.2.0 did not keep it."""
    was_undirected: bool = False
    """Whether its links became pairs of arcs only since nodes have capacities."""

    def can_carry(self, works: Callable[[int], bool]) -> bool:
        """With the links whose input passes this test."""
        import networkx as nx

        network, graph = self.network, nx.DiGraph()
        graph.add_nodes_from(range(len(network.nodes)))
        for (tail, head, position), capacity in zip(network.links, self.capacities):
            for arc in (
                ([(tail, head), (head, tail)][: 2 - network.directed]) if position == PERFECT or works(position) else ()
            ):
                graph.add_edge(*arc, capacity=capacity + graph.get_edge_data(*arc, {"capacity": 0})["capacity"])
        return bool(nx.maximum_flow_value(graph, network.sources[0], network.terminals[0]) >= self.demand)
