"""reliabdd's own JSON format, which holds any system whole. docs/formats.md describes it."""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np

from reliabdd.arguments import whole_number
from reliabdd.errors import Error, ModelError, TooLargeError
from reliabdd.io import json_values
from reliabdd.io.files import decoded_text, read_bytes
from reliabdd.model.description import Description, describe
from reliabdd.model.inventory import Entry, Inventory
from reliabdd.model.network import PERFECT, Network
from reliabdd.model.structure import Node, bottom_up
from reliabdd.model.values import Value, checked_value

VERSION = 1
DEEPEST = 100
_INPUT_COUNTS = {"component": 0, "constant": 0, "not": 1, "choice": 3}


def _check_depth(text: str) -> None:
    brackets = np.frombuffer(re.sub(r'"(?:[^"\\]|\\.)*+"?|[^"\[\]{}]+', "", text, flags=re.DOTALL).encode(), np.uint8)
    if np.cumsum(np.where(np.isin(brackets, list(b"[{")), 1, -1), dtype=np.int32).max(initial=0) > DEEPEST:
        raise TooLargeError(f"JSON may nest {DEEPEST} deep at most")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        keys = [key for key, _ in pairs]
        raise ModelError(
            f"the key {next(a for a, b in zip(keys, [*found, None]) if a != b)!r} stands twice in one JSON object"
        )
    return found


def read_json(path: Path, encoding: str | None) -> Any:
    text = decoded_text(read_bytes(path), encoding)
    _check_depth(text)
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise ModelError(f"line {error.lineno}, column {error.colno}: malformed JSON: {error.msg}") from None
    except ValueError as error:
        raise ModelError(str(error).split(";")[0]) from None


def is_native(document: Any) -> bool:
    return isinstance(document, dict) and (document.get("format") == "reliabdd" or "structure" in document)


def encoded(description: Description) -> bytes:
    inventory, nodes = description.inventory, bottom_up(description.root)
    place = {node: i for i, node in enumerate(nodes)}
    components = [
        {"name": json_values.encoded(name)}
        | ({value.side: json_values.encoded(value.amount)} if value else {})
        | ({"undirected": True} if reversible else {})
        for name, value, reversible in inventory.entries
    ]
    structure = []
    for node in nodes:
        row: dict[str, Any] = {"kind": node.kind} | (
            {"inputs": [place[child] for child in node.inputs]} if node.inputs else {}
        )
        match node.kind:
            case "component":
                row["component"] = inventory.index[node.detail]
            case "constant":
                row["works"] = node.detail
            case "at_least":
                row["k"] = node.detail
            case "network":
                row |= vars(node.detail) | {"nodes": list(map(json_values.encoded, node.detail.nodes))}
        structure.append(row | ({} if node.label is None else {"label": node.label}))
    order = description.order if isinstance(description.order, str) else [inventory.index[x] for x in description.order]
    head = {
        "format": "reliabdd",
        "version": VERSION,
        "order": order,
        "memory": description.memory,
        "sets": description.on_dd,
    }
    fields = [f'  "{key}": {json.dumps(item)}' for key, item in head.items()]
    for key, rows in (("components", components), ("structure", structure)):
        fields.append(f'  "{key}": [\n' + ",\n".join(f"    {json.dumps(row)}" for row in rows) + "\n  ]")
    text = "{\n" + ",\n".join(fields) + "\n}\n"
    _check_depth(text)
    return text.encode()


def decoded(document: dict[str, Any]) -> Description:
    version = document.get("version")
    if type(version) is not int or version != VERSION:
        advice = ": upgrade reliabdd" if type(version) is int and version > VERSION else ""
        raise ModelError(
            f"the file has the format version {version!r}, and this release reads version {VERSION}{advice}"
        )
    try:
        known: dict[str, Value] = {}
        entries = [_entry(row, known) for row in document["components"]]
        inventory = Inventory(entries)
        if len(inventory.names) != len(entries):
            raise ModelError("a component is listed twice")
        nodes: list[Node] = []
        for row in document["structure"]:
            nodes.append(_node(row, nodes, entries))
        order = document["order"]
        order = order if isinstance(order, str) else [entries[i].name for i in _places(order, len(entries))]
        sets = document["sets"] is True and (
            nodes[-1].kind == "not" or all(x.kind == "component" for term in nodes[-1].inputs for x in term.inputs)
        )
        return describe(nodes[-1], inventory, order, document["memory"], sets)
    except Error:
        raise
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
        problem = f"{error} is missing or unknown" if isinstance(error, KeyError) else error
        raise ModelError(f"the saved system is damaged: {problem}") from None


def _entry(row: dict[str, Any], known: dict[str, Value]) -> Entry:
    name = json_values.decoded(row["name"])
    if "p" in row and "q" in row:
        raise ModelError(f"both p and q are given for {name!r}")
    value = None
    for side in ("p", "q"):
        if side in row:  # equal lifetimes become one object again, which is evaluated once
            key = f"{side}{row[side]!r}"
            value = known[key] = known.get(key) or checked_value(side, json_values.decoded(row[side]), name)
    return Entry(name, value, row.get("undirected") is True)


def _places(items: Any, count: int, least: int = 0) -> tuple[int, ...]:
    if not isinstance(items, list) or not all(type(i) is int and least <= i < count for i in items):
        raise ValueError(f"{items!r:.60} is out of range")
    return tuple(items)


def _node(row: dict[str, Any], earlier: list[Node], entries: list[Entry]) -> Node:
    kind, detail = row["kind"], None
    inputs = [earlier[i] for i in _places(row.get("inputs", []), len(earlier))]
    if len(inputs) != _INPUT_COUNTS.get(kind, len(inputs)) or (kind == "xor" and not inputs):
        raise ValueError(f"{kind!r} has {len(inputs)} inputs")
    match kind:
        case "component":
            detail = entries[_places([row["component"]], len(entries))[0]].name
        case "constant":
            detail = {True: True, False: False}[row["works"]]
        case "at_least":
            detail = whole_number(row["k"], "k", 0)
            _places([detail], len(inputs) + 2)
        case "network":
            detail = _network(row, len(inputs))
        case other if other not in ("not", "and", "or", "xor", "choice"):
            raise KeyError(other)
    return Node(kind, inputs, detail, str(row["label"]) if "label" in row else None)


def _network(row: dict[str, Any], inputs: int) -> Network:
    nodes = tuple(map(json_values.decoded, row["nodes"]))
    links = tuple((tail, head, position) for tail, head, position in row["links"])
    _places([end for link in links for end in link[:2]], len(nodes))
    node_inputs, sources, terminals = (
        _places(row[key], len(nodes) if key != "node_inputs" else inputs, 0 if key != "node_inputs" else PERFECT)
        for key in ("node_inputs", "sources", "terminals")
    )
    used = sorted(i for i in (*node_inputs, *_places([link[2] for link in links], inputs, PERFECT)) if i != PERFECT)
    coordinates = tuple(None if at is None else (float(at[0]), float(at[1])) for at in row["coordinates"])
    whole = used == list(range(inputs)) and len(set(nodes)) == len(nodes) == len(node_inputs) == len(coordinates)
    if not (whole and sources and terminals and isinstance(row["directed"], bool)):
        raise ValueError("the lists of a network do not fit together")
    return Network(nodes, links, node_inputs, sources, terminals, row["directed"], coordinates)
