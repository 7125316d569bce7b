"""A graph with capacities as a system, which works while it can carry a demand."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from numbers import Rational, Real
from typing import Any

from reliabdd.errors import ModelError, TooLargeError, warn
from reliabdd.model.components.inventory import Entry, Inventory, Level
from reliabdd.model.components.levels import at_least, checked_states, steps_of
from reliabdd.model.description import Description
from reliabdd.model.inputs.aliases import Name
from reliabdd.model.inputs.names import is_member, name_list, reversed_edge, suggestion
from reliabdd.model.logic.structure import WORKS, Node
from reliabdd.model.networks.flows import Flow
from reliabdd.model.networks.graphs import read_graph
from reliabdd.model.networks.network import PERFECT, Network

_PLACE = "place among the user's links"
_LARGEST_DEMAND = 2**61
OUTLET = "outlet"
_Arc = tuple[int, int, list[Node], Any]
"""Its ends, what must work for it, and its capacity."""


def flow_of(graph: Any, source: Any, sink: Any, demand: Any, capacity: Any, failing: Any, perfect: Any) -> Description:
    if not hasattr(graph, "is_multigraph"):
        raise ModelError(f"a NetworkX graph is needed, not a {type(graph).__name__}")
    for role, node in (("source", source), ("sink", sink)):
        if not is_member(node, graph.nodes):
            raise ModelError(f"the {role} {node!r} is no node of the graph{suggestion(node, graph)}")
    if source == sink:
        raise ModelError(f"{source!r} is both the source and the sink")
    needed, graph = amount_of(demand, "the demand"), graph.copy()
    if needed == math.inf:
        raise ModelError("the demand is infinite")
    edges = list(graph.edges(keys=True, data=True) if graph.is_multigraph() else graph.edges(data=True))
    key, spared, levels = _key(capacity, edges), name_list(perfect or (), "perfect"), list[Entry]()
    increases, is_fixed = [], set(spared).__contains__
    for place, (*ends, data) in enumerate(edges):
        name, given = tuple(ends), data.get(key)
        if given is None:
            raise ModelError(f"the link {name!r} has no {key!r}: give it a number, or math.inf for no limit")
        is_valued, shared = any(data.get(side) is not None for side in ("p", "q")), data.get("component")
        owner = name if shared is None or shared != shared else shared
        spellings = [name, name[:2], *(() if graph.is_directed() else map(reversed_edge, (name, name[:2])))]
        is_perfect = data.get("perfect") is True or any(map(is_fixed, [owner, *spellings]))
        increases.append(_increases(owner, given, owner is name and not graph.is_directed(), is_perfect, levels))
        if isinstance(given, Mapping) and not is_valued:
            data.pop("component", None)
            spared = [x for x in spared if x != shared] if is_perfect else spared
        if is_perfect or (isinstance(given, Mapping) and not is_valued and not data.get("risks")):
            spared.append(name)
        data[_PLACE] = place
    found = read_graph(graph, [sink], [source], failing, spared)
    if found.root.detail.max_hops:
        raise ModelError("a flow takes no hop limit: lift it with from_graph(system, max_hops=math.inf)")
    network, parts = found.root.detail, [*found.root.inputs, WORKS]
    arcs: list[_Arc] = []
    for (tail, head, position), data in zip(network.links, network.link_data):
        needed_parts = [parts[i] for i in (position, network.node_inputs[tail], network.node_inputs[head])]
        arcs += [(tail, head, [*needed_parts, level], amount) for level, amount in increases[data[_PLACE]]]
    limits = {
        v: _increases(node, given, False, is_fixed(node), levels)
        for v, node in enumerate(network.nodes)
        if _limits_the_flow(given := graph.nodes[node].get(key), node, needed)
    }
    was_undirected, node_parts = bool(limits) and not network.directed, [parts[i] for i in network.node_inputs]
    if limits:
        network, arcs = _with_nodes_split(network, arcs, limits)
    links, inputs, amounts = [], list[Node](), []
    for tail, head, needs, amount in arcs:
        conditions = [part for part in needs if part is not WORKS]
        links.append((tail, head, len(inputs) if conditions else PERFECT))
        inputs += conditions if len(conditions) < 2 else [Node("and", conditions)]
        amounts.append(min(amount, needed))
    node_inputs = [PERFECT] * len(network.nodes)
    for v, part in enumerate(node_parts):  # for the links that are added later
        if part is not WORKS:
            node_inputs[v] = len(inputs)
            inputs.append(part)
    plain = Network(
        network.nodes, tuple(links), tuple(node_inputs), network.sources, network.terminals, network.directed,
        network.coordinates,
    )  # fmt: skip
    capacities, whole_demand, unit = whole_multiples(amounts, needed)
    flow = Flow(plain, capacities, whole_demand, float(needed), unit, was_undirected)
    return replace(found, root=Node("flow", inputs, flow), inventory=Inventory([found.inventory, *levels]))


def _limits_the_flow(given: Any, node: Name, needed: Fraction) -> bool:
    if given is None or given != given:  # pandas leaves NaN in the rows without one
        return False
    if isinstance(given, str):
        warn(f"the capacity {given!r:.40} of the node {node!r} is no number, and is not used")
        return False
    return isinstance(given, Mapping) or amount_of(given, f"the capacity of {node!r}") < needed


def _with_nodes_split(
    network: Network, arcs: list[_Arc], limits: Mapping[int, list[tuple[Node, Any]]]
) -> tuple[Network, list[_Arc]]:
    """A node with a capacity becomes a link to a new node, its outlet. All links then run one way."""
    outlet = {v: len(network.nodes) + place for place, v in enumerate(limits)}
    arcs = arcs if network.directed else arcs + [(head, tail, *rest) for tail, head, *rest in arcs]  # type: ignore[misc]
    arcs = [(outlet.get(tail, tail), head, needs, amount) for tail, head, needs, amount in arcs]
    arcs += [(v, outlet[v], [level], amount) for v, steps in limits.items() for level, amount in steps]
    return replace(
        network,
        nodes=(*network.nodes, *((network.nodes[v], OUTLET) for v in limits)),
        coordinates=(*network.coordinates, *(network.coordinates[v] for v in limits)),
        terminals=tuple(outlet.get(v, v) for v in network.terminals),
        directed=True,
    ), arcs


def _key(capacity: Any, edges: list[Any]) -> Any:
    """The attribute's name, or else the only one that differs just in letter case or a unit in brackets."""

    def bare(title: Any) -> str:
        return re.sub(r"[(\[].*", "", str(title)).strip().casefold()

    known = {key for edge in edges for key in edge[-1]}
    alike = [key for key in known if bare(key) == bare(capacity)]
    return alike[0] if len(alike) == 1 else capacity


def amount_of(given: Any, what: str) -> Any:
    """A float counts as the decimal that it prints as, so that 0.1 and 0.2 meet a demand of 0.3."""
    if isinstance(given, bool) or not isinstance(given, Real | Decimal) or not float(given) >= 0:
        raise ModelError(f"{what} is {given!r:.60}, but must be a number from 0")
    if float(given) == math.inf:
        return math.inf
    return (
        Fraction(int(given.numerator), int(given.denominator)) if isinstance(given, Rational) else Fraction(str(given))
    )


def _increases(
    owner: Name, chances: Any, reversible: bool, is_perfect: bool, entries: list[Entry]
) -> list[tuple[Node, Any]]:
    """What each level adds to the one below. A level is named by its capacity, and is added to `entries`."""
    if not isinstance(chances, Mapping):
        return [(WORKS, amount_of(chances, f"the capacity of {owner!r}"))]
    amounts = {key: amount_of(key, f"a capacity of {owner!r}") for key in chances}
    keys = sorted(chances, key=amounts.__getitem__)
    if is_perfect and keys:
        return [(WORKS, amounts[keys[-1]])]
    names = [(owner, key) for key in keys[1:]]
    for rank, (name, step) in enumerate(zip(names, steps_of(checked_states(owner, [chances[key] for key in keys]))), 1):
        aliases = ((reversed_edge(owner), name[1]),) if reversible else ()
        entries.append(Entry(name, step, aliases=aliases, level=Level(rank, len(names))))
    sizes = [amounts[key] for key in keys]
    return [(level, size - less) for level, size, less in zip(at_least(names), sizes, [0, *sizes]) if size > less]


def whole_multiples(amounts: list[Fraction], demand: Fraction) -> tuple[tuple[int, ...], int, Fraction]:
    """In multiples of their greatest common unit, which comes last."""
    scale = math.lcm(*(amount.denominator for amount in amounts if amount < demand))
    common = math.gcd(*(int(amount * scale) for amount in amounts if amount < demand))
    unit = Fraction(common, scale) if common else demand or 1
    if demand / unit > _LARGEST_DEMAND:
        raise TooLargeError("the capacities have too many digits to be added exactly: round them")
    return tuple(math.ceil(amount / unit) for amount in amounts), math.ceil(demand / unit), Fraction(unit)


def with_a_link(root: Node, ends: tuple[int, int], part: Node, capacity: Any) -> Node:
    """A flow with one more link, which needs its two ends to work as the others do."""
    flow, network = root.detail, root.detail.network
    outlet = {
        v: network.nodes.index(exit_node) for v in ends if (exit_node := (network.nodes[v], OUTLET)) in network.nodes
    }
    needed = Fraction(str(flow.asked))
    if flow.unit is None:
        raise ModelError("this flow was saved without the unit of its capacities: build it again with from_flow")
    amounts = [min(multiple * flow.unit, needed) for multiple in flow.capacities]
    needs = Node("and", [part, *(root.inputs[i] for v in ends if (i := network.node_inputs[v]) != PERFECT)])
    arcs = [ends, ends[::-1]][: 1 + flow.was_undirected]
    links = [(outlet.get(tail, tail), head, len(root.inputs) + i) for i, (tail, head) in enumerate(arcs)]
    capacities, demand, unit = whole_multiples([*amounts, *[min(capacity, needed)] * len(arcs)], needed)
    larger = replace(
        flow, network=replace(network, links=(*network.links, *links)), capacities=capacities, demand=demand
    )
    return Node("flow", [*root.inputs, *[needs] * len(arcs)], replace(larger, unit=unit))
