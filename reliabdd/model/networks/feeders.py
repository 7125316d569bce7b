"""A radially run feeder: its sections as trees from the sources, with their devices and their ties."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from reliabdd.errors import ModelError, warn
from reliabdd.model.inputs.names import bare_title, some
from reliabdd.model.laws.lifetimes import chance_parameter
from reliabdd.model.networks.network import Network

_ATTRIBUTES = {
    "device": ("device", "protection", "protectivedevice", "switchgear"),
    "operates": ("operates",),
    "normally_open": ("normallyopen", "opentie", "tie"),
}
_DEVICES = {"breaker": "breaker", "circuitbreaker": "breaker", "cb": "breaker", "fuse": "fuse"}
_DEVICES |= dict.fromkeys(["disconnect", "disconnector", "isolator"], "disconnect")
_NO, _YES = ("", "none", "nan", "no", "n", "false", "0", "00", "closed"), ("yes", "y", "true", "1", "10", "x", "open")


class Section(NamedTuple):
    """A node, with the link that feeds it."""

    node: int
    parent: int | None
    """Its place among the sections; None at a source."""
    position: int | None
    """Of the link, among the network's inputs."""
    trips: Any
    """The probability that its device clears a fault; None if it has no device."""


def _word(cell: Any) -> str:
    return re.sub(r"[\W_]", "", str(cell).casefold())


def feeder_meaning(title: str) -> str | None:
    return next((meaning for meaning, words in _ATTRIBUTES.items() if _word(bare_title(title)) in words), None)


def _attributes(data: Mapping[str, Any]) -> dict[str, Any]:
    return {meaning: cell for title, cell in data.items() if (meaning := feeder_meaning(title))}


def warn_of_switchgear(network: Network) -> None:
    titles = filter(feeder_meaning, {title for data in network.link_data for title in data})
    if any(_word(data.get(title, "")) in (*_DEVICES, *_YES) for title in titles for data in network.link_data):
        warn("the links' devices and open ties are not used, so every link is closed: give switching= to use them")


def _device(given: Mapping[str, Any]) -> Any:
    word, cell = _word(given.get("device", "")), given.get("operates")
    operates = chance_parameter(1 if _word(cell) in ("", "none", "nan") else cell, "probability 'operates'")
    if word not in (*_NO, *_DEVICES):
        raise ModelError(f"the device {given['device']!r:.40} is none of 'breaker', 'fuse' and 'disconnect'")
    if operates != 1 and _DEVICES.get(word) not in ("breaker", "fuse"):
        raise ModelError("only a breaker or a fuse may fail to operate")
    return None if word in _NO else 0 if _DEVICES[word] == "disconnect" else operates


def radial(network: Network, sources: Sequence[int]) -> tuple[list[Section], list[tuple[int, int]]]:
    """The sections, each followed by all that it feeds; and the ends of the ties."""
    onward: list[list[tuple[int, int, int, Any]]] = [[] for _ in network.nodes]
    ties = []
    for place, (tail, head, position) in enumerate(network.links):
        given = _attributes(network.link_data[place]) if network.link_data else {}
        try:
            if (is_open := _word(given.get("normally_open", ""))) not in (*_NO, *_YES):
                raise ModelError(f"normally_open is {given['normally_open']!r:.40}, but must be yes or no")
            if is_open in _YES:
                ties.append((tail, head))
                continue
            trips = _device(given)
        except ModelError as error:
            raise ModelError(f"the link {(network.nodes[tail], network.nodes[head])!r}: {error}") from None
        onward[tail].append((head, place, position, trips))
        onward[head].append((tail, place, position, trips))
    sections, feeding = list[Section](), dict[int, int | None].fromkeys(sources)
    stack = [(Section(v, None, None, 1), -1) for v in sources]
    while stack:
        section, arrival = stack.pop()
        sections.append(section)
        for v, place, position, trips in (link for link in onward[section.node] if link[1] != arrival):
            if v in feeding:
                raise ModelError(_loop(network, feeding, section.node, v))
            if network.directed and v != network.links[place][1]:
                raise ModelError(
                    f"{network.nodes[v]!r} could be fed only against the direction of its link to "
                    f"{network.nodes[section.node]!r}: turn that link round, or give an undirected network"
                )
            feeding[v] = section.node
            stack.append((Section(v, len(sections) - 1, position, trips), place))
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
