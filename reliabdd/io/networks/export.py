"""A network as plain text attributes, for the formats that are written as tables and graphs."""

import re
from collections import Counter
from collections.abc import Container
from fractions import Fraction
from typing import Any, NamedTuple

from reliabdd.errors import ModelError
from reliabdd.io.cells import probability_cell
from reliabdd.io.rules.vocabulary import VALUE_MEANINGS, meaning_of, sounds_relevant
from reliabdd.model.components.values import Side, Value
from reliabdd.model.description import Description
from reliabdd.model.inputs.aliases import Name
from reliabdd.model.laws.lifetimes import Exponential, Weibull
from reliabdd.model.laws.repair import ProofTested, Repairable
from reliabdd.model.networks.graphs import graph_of
from reliabdd.model.networks.network import PERFECT, elements_of
from reliabdd.model.networks.switchgear import feeder_columns_in, switchgear_of
from reliabdd.model.networks.valves import without_marks

Attributes = dict[str, Any]


class Exported(NamedTuple):
    """Values are text under their meanings. "data" has the other attributes that any format can hold."""

    nodes: dict[Name, Attributes]
    links: list[tuple[Name, Name, Attributes]]
    directed: bool
    terminals: list[Name]
    """Empty if they are all the nodes of an undirected network without sources."""
    sources: list[Name]
    keyed: bool
    """Whether the links have a "key", which they need unless numbering the parallel ones gives their names."""
    time_unit: str | None

    def title(self, meaning: str) -> str:
        """With the unit of time, in letters that every format allows."""
        word = "test_interval" if meaning == "interval" else meaning
        if self.time_unit is None or meaning not in VALUE_MEANINGS or meaning in ("p", "q", "shape"):
            return word
        return f"{word}{'_per' * meaning.endswith('rate')}_{self.time_unit}"


def exported(description: Description) -> Exported:
    description = without_marks(description)  # where valves matter it is directed, which these formats can hold
    elements = elements_of(description.root)
    if elements is None:
        raise ModelError("this format holds only a plain network: save blocks and fault trees as .json or .xml")
    network, inventory, graph = description.root.detail, description.inventory, graph_of(description)
    for name in {risk for element in elements for risk in element.risks}:
        if inventory.entries[inventory.index[name]].value or re.search(r"[,;|]", str(name)):
            raise ModelError(f"this format cannot hold the risk {name!r} with its name and value: save as .json")
    side = _side([entry.value for entry in inventory.entries if entry.value])
    failing = {node for node, position in zip(network.nodes, network.node_inputs) if position != PERFECT}
    nodes = {}
    for node, data in graph.nodes(data=True):
        if "component" in data:
            raise ModelError(f"this format cannot hold the node {node!r} under another name: save as .json")
        nodes[node] = dict(zip("xy", data.get("pos", ()))) | _attributes(node, data, side, {}, ())
        nodes[node] |= {"fails": True} if node in failing else {}
    edges = list(graph.edges(keys=True, data=True) if graph.is_multigraph() else graph.edges(data=True))
    link_data = [edge[-1] for edge in edges]
    replaced = feeder_columns_in(link_data)
    gear = [{key: _gear_cell(cell) for key, cell in link.items()} for link in switchgear_of(link_data)]
    keyed = graph.is_multigraph() and not _numbered_in_order(edges, network.directed)
    links = [
        (
            edge[0],
            edge[1],
            _attributes(edge[:-1], edge[-1], side, devices, replaced) | ({"key": edge[2]} if keyed else {}),
        )
        for edge, devices in zip(edges, gear)
    ]
    listed = network.has_sources or network.directed or len(network.terminals) < len(network.nodes)
    terminals = [network.nodes[v] for v in network.terminals_in_order] if listed else []
    sources = [network.nodes[v] for v in network.sources] if network.has_sources else []
    return Exported(nodes, links, network.directed, terminals, sources, keyed, description.time_unit)


def _side(values: list[Value]) -> Side:
    """Reliabilities are written, unless one is so near 1 that a spreadsheet would round it."""
    fixed = (value for value in values if isinstance(value.amount, int | float | Fraction))
    return "q" if any(0 < (amount if side == "q" else 1 - amount) < 1e-6 for side, amount in fixed) else "p"


def _numbered_in_order(edges: list[Any], directed: bool) -> bool:
    seen: Counter[Any] = Counter()
    for u, v, key, _ in edges:
        pair = (u, v) if directed else frozenset((u, v))
        if type(key) is not int or key != seen[pair]:
            return False
        seen[pair] += 1
    return len(seen) < len(edges)


def _attributes(name: Name, data: Attributes, side: Side, gear: Attributes, replaced: Container[str]) -> Attributes:
    value = next((Value(own, data[own]) for own in ("p", "q") if own in data), None)
    found = {key: data[key] for key in ("component", "risks", "label") if key in data} | _value_cells(name, value, side)
    if not isinstance(found.get("label", ""), str):
        del found["label"]
    if data.get("perfect") is True and value is None:
        found["perfect"] = True
    plain = {key: item for key, item in data.items() if _is_harmless(key, item) and key not in replaced} | gear
    return found | ({"data": plain} if plain else {})


def _gear_cell(cell: Any) -> Any:
    return "yes" if cell is True else cell if type(cell) in (int, float) else str(cell)


def _is_harmless(key: str, item: Any) -> bool:
    """Whether an attribute can be written anywhere, and would mean nothing when read again."""
    fits = re.fullmatch(r"[A-Za-z]\w*", key, re.ASCII) and key not in ("x", "y", "type", "status", "direction", "data")
    simple = type(item) in (int, float) and abs(item) < 1e9 or type(item) is str and item.isprintable()
    return bool(fits and simple) and meaning_of(key) in (None, "length") and not sounds_relevant(key)


def _value_cells(name: Name, value: Value | None, side: Side) -> dict[str, str]:
    if value is None:
        return {}
    amount = value.amount
    if isinstance(amount, Fraction) and amount.denominator.bit_length() > 1300:
        raise ModelError(f"this format cannot hold so long a fraction as the value of {name!r}: save as .json")
    if isinstance(amount, int | float | Fraction):
        return {side: probability_cell(value, side)}
    if isinstance(amount, Repairable) and not amount.is_symbolic:
        return {"rate": repr(float(amount.rate)), "repair_rate": repr(float(amount.repair_rate))}
    if isinstance(amount, ProofTested) and not (amount.is_symbolic or amount.other_tests):
        numbers = {
            "rate": amount.rate,
            "mttr": amount.repair_time,
            "interval": amount.interval,
            "first_test": amount.first_test,
        }
        return {key: repr(float(number)) for key, number in numbers.items()}
    if isinstance(amount, Exponential) and not amount.is_symbolic:
        return {"rate": repr(float(amount.rate))}
    if isinstance(amount, Weibull) and not amount.is_symbolic:
        return {"shape": repr(float(amount.shape)), "scale": repr(float(amount.scale))}
    raise ModelError(f"this format cannot hold the value {amount!r:.60} of {name!r}: save as .json")
