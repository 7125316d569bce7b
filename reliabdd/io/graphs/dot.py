"""Graphviz's DOT, for pictures. It is written only."""

from typing import Any

from reliabdd.io.networks import Attributes, parsed_network_of
from reliabdd.io.vocabulary import VALUE_MEANINGS
from reliabdd.model.description import Description
from reliabdd.results.text import label


def write(description: Description, suffix: str) -> bytes:
    """A picture for Graphviz. Nodes are numbered, and names stand only in quoted labels."""
    parsed = parsed_network_of(description)

    def quoted(*parts: Any) -> str:
        text = " ".join(label(part) for part in parts if part != "")
        return '"' + text.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;") + '"'

    def values(data: Attributes) -> list[str]:
        return [f"{meaning}={data[meaning]}" for meaning in VALUE_MEANINGS if meaning in data]

    number = {node: i for i, node in enumerate(parsed.nodes)}
    kind, arrow = ("digraph", "->") if parsed.options["directed"] else ("graph", "--")
    marked = {*parsed.options.get("terminals", ()), *parsed.options.get("sources", ())}
    lines = [
        f"  n{number[v]} [label={quoted(v, *values(data))}{', peripheries=2' * (v in marked)}];"
        for v, data in parsed.nodes.items()
    ]
    lines += [
        f"  n{number[u]} {arrow} n{number[v]} [label={quoted(data.get('component', ''), *values(data))}];"
        for u, v, data in parsed.links
    ]
    return "\n".join([f"{kind} {{", *lines, "}\n"]).encode()
