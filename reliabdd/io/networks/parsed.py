"""A network as a file gives it, before the options make it a system."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from reliabdd.errors import ModelError
from reliabdd.io.rules.items import Item
from reliabdd.model.inputs.aliases import Name


class Link(NamedTuple):
    tail: Name
    head: Name
    item: Item


@dataclass
class ParsedNetwork:
    nodes: dict[Name, Item] = field(default_factory=dict)
    links: list[Link] = field(default_factory=list)
    options: dict[str, Any] = field(default_factory=dict)
    """The file's own "directed", "terminals" and "sources"."""
    data: dict[str, Any] = field(default_factory=dict)
    keyed: bool = False
    """Whether the links' keys belong to their names even if no two links are parallel."""
    named_links: bool = False
    """Whether each link is a component under its `name`, and not under its ends."""
    keeps_sources: bool = False

    def link(self, tail: Name, head: Name, item: Item) -> None:
        for end in (tail, head):
            if end not in self.nodes:
                self.nodes[end] = Item()
        self.links.append(Link(tail, head, item))

    def declare(self, node: Name, item: Item) -> None:
        if node in self.nodes:
            raise ModelError(f"the node {node!r} is defined twice")
        self.nodes[node] = item

    def declared(self, node: Name) -> Name:
        if node not in self.nodes:
            raise ModelError(f"{node!r} is not among the nodes")
        return node
