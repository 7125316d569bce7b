"""Graphviz's DOT, for pictures. It is written only."""

from typing import Any

from reliabdd.io.networks.export import Attributes, exported
from reliabdd.io.rules.vocabulary import VALUE_MEANINGS
from reliabdd.model.description import Description
from reliabdd.results.text import label


def write(description: Description, suffix: str) -> bytes:
    """A picture for Graphviz. Nodes are numbered, and names stand only in quoted labels."""
    network = exported(description)

    def quoted(*parts: Any) -> str:
        text = " ".join(label(part) for part in parts if part != "")
        return '"' + text.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;") + '"'

    def values(data: Attributes) -> list[str]:
        numbers = [f"{network.title(meaning)}={data[meaning]}" for meaning in VALUE_MEANINGS if meaning in data]
        return [data.get("label", ""), *data.get("risks", ()), *numbers]

    number = {node: i for i, node in enumerate(network.nodes)}
    kind, arrow = ("digraph", "->") if network.directed else ("graph", "--")
    marked = {*network.terminals, *network.sources}
    lines = [
        f"  n{number[v]} [label={quoted(v, *values(data))}{', peripheries=2' * (v in marked)}];"
        for v, data in network.nodes.items()
    ]
    lines += [
        f"  n{number[u]} {arrow} n{number[v]} [label={quoted(data.get('component', ''), *values(data))}];"
        for u, v, data in network.links
    ]
    return "\n".join([f"{kind} {{", *lines, "}\n"]).encode()
