"""What the attributes of nodes and links say, for every graph format; and the way back."""

import re
from collections.abc import Mapping
from typing import Any

from reliabdd.aliases import Name
from reliabdd.errors import ModelError
from reliabdd.io.cells import cleaned, number_in, text_name
from reliabdd.io.files import located
from reliabdd.io.networks import Attributes, ParsedNetwork, parsed_network_of, value_attributes
from reliabdd.io.vocabulary import VALUE_MEANINGS, meaning_of, value_of
from reliabdd.model.description import Description
from reliabdd.model.graphs import coordinates_in
from reliabdd.model.names import checked_name

_MARKS = ("terminal", "supply", "fails", "perfect")


def is_true(value: Any) -> bool:
    return str(value).lower() in ("1", "true", "yes")


def _attributes(data: Mapping[str, Any]) -> Attributes:
    """What a node's or a link's own attributes say, in `from_graph`'s words."""
    numbers, vague = {}, None
    for key, item in data.items():
        meaning = meaning_of(str(key))
        if meaning not in (*VALUE_MEANINGS, "vague") or item is None or item == "":
            continue
        number = number_in(cleaned(str(item)))
        if meaning == "vague":
            vague = key if number is not None and str(key).lower() != "value" else vague
        elif number is not None:
            if meaning in numbers or re.search(r"%|percent|pct|\bfit\b|ppm", str(key), re.IGNORECASE):
                raise ModelError(
                    f"the attribute {key!r} repeats another or scales its values: give one plain {meaning!r}"
                )
            numbers[str(meaning)] = number
        elif meaning not in ("shape", "scale"):  # drawing programs have shapes too
            raise ModelError(f"{key} is {item!r:.60}, which is not a number")
    if vague and not numbers:
        raise ModelError(
            f"the attribute {vague!r} is ambiguous: rename it 'p' if it is the probability of "
            "working, or 'q' if of failing"
        )
    found = value_attributes(value_of(numbers)) | {mark: True for mark in _MARKS if is_true(data.get(mark))}
    if (shared := data.get("component")) not in (None, ""):
        found["component"] = name_of(shared)
    graphics = data.get("graphics")
    if at := coordinates_in(data) or (coordinates_in(graphics) if isinstance(graphics, dict) else None):
        found["pos"] = at
    return found


def name_of(item: Any) -> Name:
    if isinstance(item, list):
        return tuple(map(name_of, item))
    return text_name(cleaned(item)) if isinstance(item, str) else checked_name(item)


def parsed_graph(nodes: list[tuple[Any, Any]], links: list[tuple[Any, Any, Any]], directed: bool) -> ParsedNetwork:
    parsed = ParsedNetwork(options={"directed": directed})
    for node, data in nodes:
        with located(f"node {node!r}"):
            if node is None or name_of(node) in parsed.nodes:
                raise ModelError("its name is missing, or is that of another node")
            parsed.nodes[name_of(node)] = _attributes(data)
    for tail, head, data in links:
        with located(f"link {tail!r} - {head!r}"):
            for end in (tail, head):
                if end is None or (nodes and name_of(end) not in parsed.nodes):
                    raise ModelError(f"{end!r} is not among the nodes")
            parsed.link(name_of(tail), name_of(head), _attributes(data))
    for mark, meaning in (("terminal", "terminals"), ("supply", "sources")):
        if marked := [node for node, attributes in parsed.nodes.items() if mark in attributes]:
            parsed.options[meaning] = marked
    if any("fails" in attributes for attributes in parsed.nodes.values()):
        parsed.options["failing"] = "both"
        for attributes in parsed.nodes.values():
            attributes["perfect"] = not attributes.keys() & {"fails", "p", "q"}
    return parsed


def as_networkx(description: Description) -> Any:
    import networkx as nx

    parsed = parsed_network_of(description)
    names = [*parsed.nodes, *(data["component"] for _, _, data in parsed.links if "component" in data)]
    for name in names:
        if (
            type(name) not in (str, int)
            or not str(name).isprintable()
            or str(name_of(str(name))) != str(name)
            or name == ""
        ):
            raise ModelError(f"this format cannot hold the name {name!r}: save as .json")
    if len(set(map(str, names))) < len(set(names)):
        raise ModelError("this format cannot hold names that look alike as text: save as .json")
    terminals, directed = parsed.options.get("terminals", []), parsed.options["directed"]
    for node in terminals:
        parsed.nodes[node]["terminal"] = True
    for node in parsed.options.get("sources", terminals[:1] if directed else []):
        parsed.nodes[node]["supply"] = True

    def typed(data: Attributes) -> Attributes:
        """Numbers go as numbers where a double holds them."""
        plain = {
            key: float(text)
            for key, text in data.items()
            if key in VALUE_MEANINGS and "/" not in text and number_in(repr(float(text))) == number_in(text)
        }
        return data | plain

    graph = nx.MultiDiGraph() if directed else nx.MultiGraph()
    graph.add_nodes_from((node, typed(data)) for node, data in parsed.nodes.items())
    graph.add_edges_from((u, v, number, typed(data)) for number, (u, v, data) in enumerate(parsed.links))
    return graph
