"""Networks with valves: undirected ones in which a few links run one way, as the pumps of a water network do.

Where a valve can matter, the engines get a directed network, with a pair of arcs for each other link.
"""

from collections.abc import Iterator
from dataclasses import replace

from reliabdd.errors import ModelError, warn
from reliabdd.model.description import Description
from reliabdd.model.inputs.names import some
from reliabdd.model.logic.structure import Node, bottom_up
from reliabdd.model.networks.arcs import Arc, by_direction
from reliabdd.model.networks.network import PERFECT, Network

VALVES, WHERE_IN_REACH, ALWAYS = "one_way_links", "where in reach", "always"
"""An attribute of the graph, and what it may say about following the directions."""
TOWARDS = "one_way_to"
"""An attribute of a link: the node that it runs to."""


def has_valves(network: Network) -> bool:
    return bool(network.link_data) and (network.data or {}).get(VALVES) in (WHERE_IN_REACH, ALWAYS)


def may_run_both_ways(network: Network) -> bool:
    return network.directed and has_valves(network) and (network.data or {})[VALVES] == WHERE_IN_REACH


def links_once(network: Network) -> Iterator[tuple[int, int, int, bool]]:
    """The place, tail and head of each link of any network, and whether it runs one way. A pair of arcs comes once."""
    marked = has_valves(network)
    for place, (u, v, _) in enumerate(network.links):
        if not marked:
            yield place, u, v, network.directed
        elif (towards := network.link_data[place].get(TOWARDS)) in (network.nodes[u], network.nodes[v]):
            yield (place, u, v, True) if towards == network.nodes[v] else (place, v, u, True)
        elif towards is not None:
            raise ModelError(
                f"the link {(network.nodes[u], network.nodes[v])!r} runs to {towards!r}, which is no end of it"
            )
        elif u <= v:
            yield place, u, v, False


def _arcs(network: Network) -> list[Arc]:
    return [
        (*ends, place)
        for place, u, v, is_one_way in links_once(network)
        for ends in [(u, v), (v, u)][: 1 if is_one_way or u == v else 2]
    ]


def _mattering(network: Network) -> list[int]:
    """The places of the one-way links that would feed some node better if they ran both ways."""
    arcs = _arcs(network)
    free = {arcs[place][2] for place in by_direction(arcs, set(network.sources))[0]}
    return [place for place, u, v, is_one_way in links_once(network) if is_one_way and u != v and place not in free]


def _with_links(description: Description, links: list[Arc], directed: bool) -> Description:
    """The third field of each new link is the place of the old one."""
    root, network, inputs = description.root, description.root.detail, list[Node]()

    def input_of(position: int) -> int:
        inputs.extend(() if position == PERFECT else [root.inputs[position]])
        return PERFECT if position == PERFECT else len(inputs) - 1

    found = replace(
        network,
        links=tuple((u, v, input_of(network.links[place][2])) for u, v, place in links),
        node_inputs=tuple(map(input_of, network.node_inputs)),
        link_data=tuple(network.link_data[place] for *_, place in links),
        directed=directed,
    )
    return replace(description, root=Node("network", inputs, found))


def as_drawn(description: Description) -> Description:
    """Undirected, with the valves still marked. Any other system stays as it is."""
    network = description.root.detail
    if description.root.kind != "network" or not (network.directed and has_valves(network)):
        return description
    return _with_links(description, [(min(u, v), max(u, v), place) for place, u, v, _ in links_once(network)], False)


def oriented(description: Description, always: bool = False) -> Description:
    """Directed if a valve matters. Without sources none does, since the question is then plain connectivity."""
    description = as_drawn(description)
    network = description.root.detail
    if description.root.kind == "network" and has_valves(network) and network.has_sources:
        return _with_links(description, _arcs(network), True) if always or _mattering(network) else description
    return description


def without_marks(description: Description) -> Description:
    """The same links, with nothing said of valves."""
    root, network = description.root, description.root.detail
    if root.kind != "network" or not has_valves(network):
        return description
    data = {key: item for key, item in network.data.items() if key != VALVES}
    link_data = tuple({key: item for key, item in data.items() if key != TOWARDS} for data in network.link_data)
    network = replace(network, data=data or None, link_data=link_data)
    return replace(description, root=Node("network", root.inputs, network))


def both_ways(description: Description, what: str, option: str = "") -> Description:
    """Without its valves, since `what` is out of reach with them. The remedy in the warning may need an `option`."""
    description = as_drawn(description)
    root, network = description.root, description.root.detail
    names = [
        (network.nodes[u], network.nodes[v]) if i == PERFECT else bottom_up(root.inputs[i])[0].detail
        for u, v, i in map(network.links.__getitem__, _mattering(network))
    ]
    warn(
        f"{what} is out of reach with one-way links, so {some(names, 100)} run both ways here, which overstates the "
        f"reliability: load with statuses=True{option} and ask bounds() for a certified interval, or with "
        "statuses=False to accept this"
    )
    return without_marks(description)
