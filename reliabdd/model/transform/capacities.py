"""A graph with capacities as a system, which works while it can carry a demand."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from numbers import Rational, Real
from typing import Any

from reliabdd.errors import ModelError, TooLargeError
from reliabdd.model.aliases import Name
from reliabdd.model.description import Description
from reliabdd.model.flows import Flow
from reliabdd.model.graphs import read_graph
from reliabdd.model.inventory import Entry, Inventory, Level
from reliabdd.model.levels import at_least, checked_states, steps_of
from reliabdd.model.names import is_member, name_list, reversed_edge, suggestion
from reliabdd.model.network import PERFECT, Network
from reliabdd.model.structure import WORKS, Node

_PLACE = "place among the user's links"
_LARGEST_DEMAND = 2**61


def flow_of(graph: Any, source: Any, sink: Any, demand: Any, capacity: Any, failing: Any, perfect: Any) -> Description:
    if not hasattr(graph, "is_multigraph"):
        raise ModelError(f"a NetworkX graph is needed, not a {type(graph).__name__}")
    for role, node in (("source", source), ("sink", sink)):
        if not is_member(node, graph.nodes):
            raise ModelError(f"the {role} {node!r} is no node of the graph{suggestion(node, graph)}")
    if source == sink:
        raise ModelError(f"{source!r} is both the source and the sink")
    needed, graph = _amount(demand, "the demand"), graph.copy()
    if needed == math.inf:
        raise ModelError("the demand is infinite")
    edges = list(graph.edges(keys=True, data=True) if graph.is_multigraph() else graph.edges(data=True))
    key, spared, levels = _key(capacity, edges), name_list(perfect or (), "perfect"), list[Entry]()
    increases = []
    for place, (*ends, data) in enumerate(edges):
        name, given = tuple(ends), data.get(key)
        if given is None:
            raise ModelError(f"the link {name!r} has no {key!r}: give it a number, or math.inf for no limit")
        is_valued = any(data.get(own) is not None for own in ("p", "q"))
        if isinstance(given, Mapping):
            shared = data.get("component")
            owner = name if shared is None or shared != shared else shared
            increases.append(_increases(owner, given, owner is name and not graph.is_directed(), levels))
            if not is_valued:
                data.pop("component", None)
        else:
            increases.append([(WORKS, _amount(given, f"the capacity of {name!r}"))])
        if data.get("perfect") is True or (isinstance(given, Mapping) and not is_valued and not data.get("risks")):
            spared.append(name)
        data[_PLACE] = place
    found = read_graph(graph, [sink], [source], failing, spared)
    network, parts = found.root.detail, [*found.root.inputs, WORKS]
    links, inputs, amounts = [], list[Node](), []
    for (tail, head, position), data in zip(network.links, network.link_data):
        own = [parts[i] for i in (position, network.node_inputs[tail], network.node_inputs[head])]
        for level, amount in increases[data[_PLACE]]:
            conditions = [part for part in (*own, level) if part is not WORKS]
            links.append((tail, head, len(inputs) if conditions else PERFECT))
            inputs += conditions if len(conditions) < 2 else [Node("and", conditions)]
            amounts.append(min(amount, needed))
    plain = Network(
        network.nodes, tuple(links), (PERFECT,) * len(network.nodes), network.sources, network.terminals,
        network.directed, network.coordinates,
    )  # fmt: skip
    flow = Flow(plain, *_whole(amounts, needed), float(needed))
    return replace(found, root=Node("flow", inputs, flow), inventory=Inventory([found.inventory, *levels]))


def _key(capacity: Any, edges: list[Any]) -> Any:
    """The attribute's name, or else the only one that differs just in letter case or a unit in brackets."""

    def bare(title: Any) -> str:
        return re.sub(r"[(\[].*", "", str(title)).strip().casefold()

    known = {key for edge in edges for key in edge[-1]}
    alike = [key for key in known if bare(key) == bare(capacity)]
    return alike[0] if len(alike) == 1 else capacity


def _amount(given: Any, what: str) -> Any:
    """A float counts as the decimal that it prints as, so that 0.1 and 0.2 meet a demand of 0.3."""
    if isinstance(given, bool) or not isinstance(given, Real | Decimal) or not float(given) >= 0:
        raise ModelError(f"{what} is {given!r:.60}, but must be a number from 0")
    if float(given) == math.inf:
        return math.inf
    return (
        Fraction(int(given.numerator), int(given.denominator)) if isinstance(given, Rational) else Fraction(str(given))
    )


def _increases(
    owner: Name, chances: Mapping[Any, Any], reversible: bool, entries: list[Entry]
) -> list[tuple[Node, Any]]:
    """What each level adds to the one below. A level is named by its capacity, and is added to `entries`."""
    amounts = {key: _amount(key, f"a capacity of {owner!r}") for key in chances}
    keys = sorted(chances, key=amounts.__getitem__)
    names = [(owner, key) for key in keys[1:]]
    for rank, (name, step) in enumerate(zip(names, steps_of(checked_states(owner, [chances[key] for key in keys]))), 1):
        aliases = ((reversed_edge(owner), name[1]),) if reversible else ()
        entries.append(Entry(name, step, aliases=aliases, level=Level(rank, len(names))))
    sizes = [amounts[key] for key in keys]
    return [(level, size - less) for level, size, less in zip(at_least(names), sizes, [0, *sizes]) if size > less]


def _whole(amounts: list[Fraction], demand: Fraction) -> tuple[tuple[int, ...], int]:
    """In multiples of their greatest common unit."""
    scale = math.lcm(*(amount.denominator for amount in amounts if amount < demand))
    common = math.gcd(*(int(amount * scale) for amount in amounts if amount < demand))
    unit = Fraction(common, scale) if common else demand or 1
    if demand / unit > _LARGEST_DEMAND:
        raise TooLargeError("the capacities have too many digits to be added exactly: round them")
    return tuple(math.ceil(amount / unit) for amount in amounts), math.ceil(demand / unit)
