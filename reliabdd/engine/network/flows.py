"""A flow as a circuit. Each block between the source and the sink must carry the whole demand."""

from collections import Counter
from collections.abc import Sequence

from reliabdd.engine.circuit import Circuit, Gate
from reliabdd.engine.diagram.boolean_programs import FALSE, TRUE
from reliabdd.engine.network.reductions import Core, Demand, blocks_between, network_literal, useful_arcs
from reliabdd.model.networks.flows import Flow
from reliabdd.model.networks.network import PERFECT, Network

Link = tuple[int, int, int]


def flow_literal(circuit: Circuit, flow: Flow, inputs: Sequence[int], reduce: bool) -> int:
    """The literal "the demand is met". Here the third field of a link is a literal."""
    if not flow.can_carry(lambda position: inputs[position] != FALSE):
        return FALSE
    if flow.can_carry(lambda position: inputs[position] == TRUE):
        return TRUE
    network, literal_of, capacity = flow.network, [*inputs, TRUE], Counter[Link]()
    for (tail, head, position), amount in zip(network.links, flow.capacities):
        if amount and tail != head and literal_of[position] != FALSE:
            capacity[tail, head, literal_of[position]] += amount
    source, sink = network.sources[0], network.terminals[0]
    links = useful_arcs(list(capacity), source, {source, sink}) if network.directed else list(capacity)
    required = []
    for own, start, ends in blocks_between(links, source, {source, sink}) or ():
        [end] = ends - {start}
        amounts = tuple(min(capacity[link], flow.demand) for link in own)
        if min(amounts) == flow.demand:  # any route is enough
            numbered = tuple((tail, head, place) for place, (tail, head, _) in enumerate(own))
            routes = Network(
                network.nodes, numbered, (PERFECT,) * len(network.nodes), (start,), (end,), network.directed
            )
            required.append(network_literal(circuit, routes, [link[2] for link in own], reduce))
        else:
            required.append(_core_literal(circuit, own, start, end, Demand(flow.demand, amounts, network.directed)))
    return circuit.all_of(required)


def _core_literal(circuit: Circuit, links: list[Link], source: int, sink: int, demand: Demand) -> int:
    number = {v: i for i, v in enumerate(dict.fromkeys([source, *sorted({end for link in links for end in link[:2]})]))}
    inputs = {x: i for i, x in enumerate(dict.fromkeys(link[2] for link in links if link[2] != TRUE))}
    if not inputs:
        return TRUE
    own = tuple((number[tail], number[head], inputs.get(literal, PERFECT)) for tail, head, literal in links)
    return circuit.add(
        Gate("core", tuple(inputs), Core(own, (PERFECT,) * len(number), (0, number[sink]), False, demand))
    )
