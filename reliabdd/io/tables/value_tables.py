"""A table of component values, beside a file that holds the structure."""

from collections import defaultdict
from pathlib import Path
from typing import Any

from reliabdd.errors import ModelError
from reliabdd.io.cells import name_in
from reliabdd.io.files import located
from reliabdd.io.networks import Matcher, ParsedNetwork, value_attributes
from reliabdd.io.tables.headers import has_header
from reliabdd.io.tables.layouts import Layout, assume_reliabilities, layout_of
from reliabdd.io.tables.sheets import Row, read_sheet
from reliabdd.io.vocabulary import VALUE_MEANINGS
from reliabdd.model.inventory import Inventory
from reliabdd.model.values import Value, same_value


class ValueTable:
    def __init__(self, path: Path, encoding: str | None) -> None:
        self._path = path
        self._rows: list[tuple[int, Any, Value]] = []
        with located(path):
            layout = layout_of(read_sheet(path, encoding, None, has_header))
            if not layout.rows:
                raise ModelError("the table holds no values")
            self._complete(layout)
            for row in layout.rows:
                with located(f"row {row.number}"):
                    name, value = self._name(layout, row), layout.value(row)
                    if value is None:
                        raise ModelError(f"{name!r} has no value")
                    self._rows.append((row.number, name, value))

    @staticmethod
    def _complete(layout: Layout) -> None:
        columns = layout.columns
        if layout.header is None:
            layout.header = Row(0, [""] * min(3, len(layout.rows[0].cells)))
            columns |= {"from": 0, "to": 1} if len(layout.header.cells) == 3 else {"name": 0}
            assume_reliabilities(layout, max(1, len(layout.header.cells) - 1), "component,q")
        elif not columns.keys() & set(VALUE_MEANINGS):
            raise ModelError(
                f"row {layout.header.number}: no column holds values: name one {', '.join(VALUE_MEANINGS)}"
            )
        elif not columns.keys() & {"component", "name", "from"}:
            columns["name"] = next((i for i in range(len(layout.header.cells)) if i not in columns.values()), 0)

    @staticmethod
    def _name(layout: Layout, row: Row) -> Any:
        ends = [layout.cell(row, meaning) for meaning in ("from", "to", "key")]
        if ends[0] and ends[1]:
            return tuple(map(name_in, filter(None, ends)))
        cell = layout.cell(row, "component") or layout.cell(row, "name") or ends[0]
        if not cell:
            raise ModelError("it names no component")
        return name_in(cell)

    def give_to_nodes(self, parsed: ParsedNetwork) -> None:
        """A node with a value can fail, so nodes get theirs before the network is made."""
        nodes = Matcher(parsed.nodes)
        shared = {attributes.get("component") for _, _, attributes in parsed.links}
        for number, name, value in self._rows:
            node = None if isinstance(name, tuple) else nodes.find(name)
            if node in parsed.nodes and node in shared:
                raise ModelError(f"{self._path}: row {number}: {name!r} names both a node and a link: rename one")
            if node in parsed.nodes:
                kept = {key: item for key, item in parsed.nodes[node].items() if key not in ("p", "q")}
                parsed.nodes[node] = kept | value_attributes(value)

    def give_to_components(self, inventory: Inventory) -> Inventory:
        parallel = defaultdict(list)
        for name, position in inventory.index.items():
            if isinstance(name, tuple) and len(name) == 3:
                parallel[name[:2]].append(position)
        names = Matcher([*inventory.index, *parallel])
        given = defaultdict(list)
        for number, name, value in self._rows:
            with located(f"{self._path}: row {number}"):
                found = names.find(name)
                positions = (
                    parallel[found]
                    if found in parallel and found not in inventory.index
                    else [inventory.position(found)]
                )
                given[tuple(positions)].append((number, name, value))
        entries = list(inventory.entries)
        for links, rows in given.items():
            # Parallel links take one row for all, or one row each in their order.
            if len(rows) != len(links) and not all(same_value(rows[0][2], row[2]) for row in rows):
                raise ModelError(
                    f"{self._path}: rows {rows[0][0]} and {rows[-1][0]} give {rows[0][1]!r} different values"
                )
            for k, position in enumerate(links):
                entries[position] = entries[position]._replace(value=rows[k % len(rows)][2])
        return Inventory(entries)
