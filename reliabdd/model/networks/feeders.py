"""A radially run feeder: its sections as trees from the sources, with their devices and their ties."""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from typing import Any, NamedTuple

from reliabdd.errors import ModelError
from reliabdd.model.inputs.names import some
from reliabdd.model.networks.network import Network
from reliabdd.model.networks.switchgear import devices_of, is_tie, switchgear_of
from reliabdd.runtime.files import located


class Section(NamedTuple):
    """A node, with the link that feeds it. A device at the link's far end parts the two into a section each."""

    node: int | None
    parent: int | None
    """Its place among the sections; None at a source."""
    position: int | None
    """Of the link, among the network's inputs."""
    trips: Any
    """The probability that its device clears a fault; None if it has no device."""


def radial(network: Network) -> tuple[list[Section], list[tuple[int, int]]]:
    """Give the sections, each followed by all that it feeds; and the ends of the ties."""
    sources = network.sources if network.has_sources else network.terminals_in_order[:1]
    onward: list[list[tuple[int, int, int]]] = [[] for _ in network.nodes]
    ties, gear = [], switchgear_of(network.link_data or [{}] * len(network.links))

    def at_link(place: int) -> AbstractContextManager[None]:
        return located(f"the link {tuple(network.nodes[v] for v in network.links[place][:2])!r}")

    for place, (tail, head, position) in enumerate(network.links):
        with at_link(place):
            if is_tie(gear[place]):
                ties.append((tail, head))
                continue
        onward[tail].append((head, place, position))
        onward[head].append((tail, place, position))
    sections, feeding = list[Section](), dict[int, int | None].fromkeys(sources)
    stack = [(v, Section(v, None, None, 1), None, -1) for v in sources]
    while stack:
        node, section, far, arrival = stack.pop()
        sections += [section] if far is None else [section._replace(node=None), Section(node, len(sections), None, far)]
        for v, place, position in (link for link in onward[node] if link[1] != arrival):
            if v in feeding:
                raise ModelError(_loop(network, feeding, node, v))
            if network.directed and v != network.links[place][1]:
                raise ModelError(
                    f"{network.nodes[v]!r} could be fed only against the direction of its link to "
                    f"{network.nodes[node]!r}: turn that link round, or give an undirected network"
                )
            feeding[v] = node
            with at_link(place):
                near, far = devices_of(gear[place], network.nodes[node])
            stack.append((v, Section(v, len(sections) - 1, position, near), far, place))
    return sections, ties


def _loop(network: Network, feeding: Mapping[int, int | None], *ends: int) -> str:
    first, second = ([v] for v in ends)
    for path in (first, second):
        while (v := feeding[path[-1]]) is not None:
            path.append(v)
    shared = set(first) & set(second)
    route = [v for v in first[::-1] if v not in shared] + [v for v in second if v not in shared]
    route = [*[v for v in first if v in shared][:1], *route]
    what = "a loop" if shared else "a closed route between two sources"
    return (
        f"the network is not run radially, since {some((network.nodes[v] for v in route), 30)} form {what}: "
        "mark one of its links as normally_open, or leave out switching="
    )
