"""A few lines about a system, which need no diagram."""

from typing import Any

from reliabdd.aliases import Name
from reliabdd.model.description import Description
from reliabdd.results.tables import Table
from reliabdd.results.text import label, number, probability_text

_SHAPES = {"and": "series", "or": "parallel", "not": "negation", "component": "one component"}


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _listed(names: list[Name], most: int = 6) -> str:
    return ", ".join(map(label, names[:most])) + (f" … ({len(names):,} in all)" if len(names) > most else "")


def summary(description: Description) -> Table:
    root, entries = description.root, description.inventory.entries
    rows = []
    if root.kind == "network":
        network = root.detail
        shape = f"{'directed ' * network.directed}network of {_counted(len(network.nodes), 'node')}"
        shape += f" and {_counted(len(network.links), 'link')}"
        if network.directed or not set(network.sources) <= set(network.terminals) or len(network.sources) > 1:
            rows.append(["sources", _listed([network.nodes[v] for v in network.sources])])
        everyone = len(network.terminals) == len(network.nodes)
        rows.append(["terminals", "all nodes" if everyone else _listed([network.nodes[v] for v in network.terminals])])
    elif root.label is not None:
        shape = f"fault tree {label(root.label)}"
    elif description.set_list:
        shape = _counted(len(root.inputs), "path set" if description.set_list == "paths" else "cut set")
    elif root.kind == "at_least":
        shape = f"{root.detail} of {len(root.inputs)}"
    else:
        shape = _SHAPES.get(root.kind, "Boolean function")
    stored = sum(entry.value is not None for entry in entries)
    rows.append(["components", _listed([entry.name for entry in entries])])
    rows.append(["stored values", "all" if stored == len(entries) else f"{stored:,}" if stored else "none"])
    return Table(f"{shape}, {_counted(len(entries), 'component')}", [], rows)


def result_table(description: Description, works: Any, fails: Any, t: float | None) -> Table:
    about = summary(description)
    rows = [row for row in about.rows if row[0] in ("sources", "terminals")]
    rows += [] if t is None else [["time", number(t)]]
    rows += [
        ["reliability", probability_text(works, fails, 15)],
        ["unreliability", probability_text(fails, works)],
    ]
    return Table(about.title, [], rows)
