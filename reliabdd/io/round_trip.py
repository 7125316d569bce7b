"""A file is written only if loading it gives the system back. Names may turn from text into numbers."""

import math
from pathlib import Path
from typing import Any

from reliabdd.errors import Error, ModelError
from reliabdd.io.cells import number_in
from reliabdd.io.loading import read
from reliabdd.io.networks.export import Attributes, exported
from reliabdd.io.rules.vocabulary import VALUE_MEANINGS
from reliabdd.model.description import Description
from reliabdd.runtime.quiet import warnings_hidden

_WHOLE = (".json", ".xml", ".opsa")


def check_round_trip(description: Description, path: Path, content: bytes) -> None:
    suffix = path.suffix.lower()
    remedy = "use pickle" if suffix == ".json" else "save as .json"
    try:
        with warnings_hidden():
            loaded, _ = read(path, {}, content)
    except Error as error:
        cause = str(error).removeprefix(f"{path}: ")
        raise ModelError(
            f"this format cannot hold the system, since the file would not load ({cause}): {remedy}"
        ) from None
    if suffix not in _WHOLE and not _same(description, loaded):
        raise ModelError(f"this format cannot hold these names, since the file would load as another system: {remedy}")


def _same(saved: Description, loaded: Description) -> bool:
    if len(saved.inventory.names) != len(loaded.inventory.names):
        return False
    if saved.set_list or loaded.set_list:
        return saved.set_list == loaded.set_list and _sets(saved) == _sets(loaded)
    (ends, rows), (loaded_ends, loaded_rows) = _network(saved), _network(loaded)
    return (ends, [row[0] for row in rows]) == (loaded_ends, [row[0] for row in loaded_rows]) and all(
        math.isclose(a, b, rel_tol=1e-9) for row, other in zip(rows, loaded_rows) for a, b in zip(row[1], other[1])
    )


def _sets(description: Description) -> set[frozenset[str]]:
    return {frozenset(str(part.detail) for part in term.inputs) for term in description.root.inputs}


def _network(description: Description) -> tuple[Any, list[tuple[Any, list[float]]]]:
    """Its terminals and sources, and a row for each node and link, all as text."""
    network = exported(description)

    def row(ends: list[str], data: Attributes) -> tuple[Any, list[float]]:
        numbers = {key: number_in(data[key]) or 0 for key in VALUE_MEANINGS if key in data}
        if "p" in numbers:
            numbers["q"] = 1 - numbers.pop("p")
        names = [str(data.get(key)) for key in ("key", "component", "perfect", "fails")]
        risks = sorted(map(str, data.get("risks", ())))
        return (ends if network.directed else sorted(ends), names, risks, sorted(numbers)), [
            *map(float, numbers.values())
        ]

    rows = [row([str(node)], data) for node, data in network.nodes.items()]
    rows += [row([str(u), str(v)], data) for u, v, data in network.links]
    first = network.terminals[:1] if network.directed else []
    ends = [sorted(map(str, names)) for names in (network.terminals or network.nodes, network.sources or first)]
    return (network.directed, ends), sorted(rows)
