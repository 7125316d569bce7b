"""A workbook as pandapower's `to_excel` writes it: a sheet for each kind of element, and its index in the first column.

Lines, transformers and impedances are links, unless an open switch parts them from a bus. External grids and
generators are the sources.
"""

import re
from collections import defaultdict
from dataclasses import replace
from itertools import combinations
from typing import Any

from reliabdd.errors import ModelError
from reliabdd.io.cells import flag_in, is_missing, name_in, number_in
from reliabdd.io.networks.parsed import ParsedNetwork
from reliabdd.io.requests import Request
from reliabdd.io.rules.items import IDEAL, Item
from reliabdd.io.tables.layouts import layout_below
from reliabdd.io.tables.sheets import Row, Sheet, offered, used
from reliabdd.model.inputs.aliases import Name
from reliabdd.model.inputs.names import some
from reliabdd.runtime.files import located

_ENDS = {
    "line": ("from_bus", "to_bus"),
    "trafo": ("hv_bus", "lv_bus"),
    "trafo3w": ("hv_bus", "mv_bus", "lv_bus"),
    "impedance": ("from_bus", "to_bus"),
    "tcsc": ("from_bus", "to_bus"),
    "dcline": ("from_bus", "to_bus"),
}
_SWITCHED = {"l": "line", "t": "trafo", "t3": "trafo3w"}
_NO_SOURCES = ("sgen", "asymmetric_sgen", "storage", "ward", "xward")
_FOR_LOAD_FLOW = re.compile(
    r"res_.*|.*_(std_types|geodata|cost|table)|std_types|dtypes|parameters|user_pf_options|shunt|svc|ssc|measurement"
    r"|controller|group|characteristic|substation"
)
_ELECTRICAL = re.compile(
    r".*_(ohm|ohm_per_km|nf_per_km|us_per_km|ka|kv|kva|mva|kw|mw|kvar|mvar|pu|percent|degree|celsius|table)"
    r"|tap2?_.*|leakage_.*|df|alpha|oltc|geo|zone|mag0_rx|si0_hv_partial|power_station_unit|controllable|tdpf"
)


def is_its_workbook(sheets: list[Sheet]) -> bool:
    titles = {sheet.name: set(sheet.rows[0].cells) for sheet in sheets if sheet.rows}
    return "vn_kv" in titles.get("bus", ()) and any(titles.get(kind, set()) >= set(own) for kind, own in _ENDS.items())


class _Table:
    """One sheet, whose cells are found by their columns' titles."""

    def __init__(self, sheet: Sheet, request: Request) -> None:
        self._sheet, self._reading = used(sheet, request, quietly=True), request.reading
        header, *self.rows = sheet.rows
        self._columns = {title: number for number, title in enumerate(header.cells)}

    def cell(self, row: Row, title: str) -> str:
        if title not in self._columns:
            raise ModelError(f"the sheet {self._sheet.name!r} has no column {title!r}")
        return row.cell(self._columns[title])

    def flag(self, row: Row, title: str = "in_service") -> bool:
        cell = row.cell(self._columns[title]) if title in self._columns else ""
        if (found := is_missing(cell) or flag_in(cell)) is None:
            raise ModelError(f"{self.place(row)}: {title!r} is {cell!r:.60}, but must be true or false")
        return found

    def number(self, row: Row, *titles: str) -> float | None:
        """From the first of these columns that is filled."""
        cells = [row.cell(self._columns[title]) for title in titles if title in self._columns]
        if (cell := next((x for x in cells if not is_missing(x)), None)) is None or (
            found := number_in(cell)
        ) is not None:
            return None if cell is None else float(found or 0)
        raise ModelError(f"{self.place(row)}: {cell!r:.60} is not a number")

    def has(self, title: str) -> bool:
        return title in self._columns

    def place(self, row: Row) -> str:
        return f"the sheet {self._sheet.name!r}, row {row.number}"

    def items(self, noun: str, *taken: str) -> list[Item]:
        """What the other columns say, such as failure rates that someone has added."""
        layout = layout_below(self._sheet, self._sheet.rows[0], self.rows, self._reading)
        layout.rows = self.rows
        known = (x for x in self._columns if x in (*taken, "in_service") or _ELECTRICAL.fullmatch(x))
        layout.taken |= {0, *map(self._columns.__getitem__, known)}
        with located(f"the sheet {self._sheet.name!r}"):
            return layout.items(noun, f"the sheet {self._sheet.name!r}: ")


def read(sheets: list[Sheet], request: Request) -> ParsedNetwork:
    reading, parsed = request.reading, ParsedNetwork(keeps_sources=True)
    for sheet in sheets:  # an element of which there are none has just its header
        if len(sheet.rows) < 2 or _FOR_LOAD_FLOW.fullmatch(sheet.name) or sheet.name in _NO_SOURCES:
            reading.used_sheet(request.path, sheet.name)
    filled = {sheet.name: sheet for sheet in offered(sheets, request) if len(sheet.rows) > 1}
    tables = {
        name: _Table(sheet, request)
        for name, sheet in filled.items()
        if name in (*_ENDS, "bus", "switch", "ext_grid", "gen", "load")
    }
    if "bus" not in tables:
        raise ModelError("the sheet 'bus' has no buses")
    for name in (name for name in _NO_SOURCES if name in filled):
        reading.leave(
            name,
            f"the sheet {name!r} is not used, since its units are not taken to supply an island: "
            "name the buses of those that can in sources=",
        )
    buses, idle = tables["bus"], set[Name]()
    for row, item in zip(buses.rows, buses.items("node", "name")):
        item.data |= {"label": str(text)} if buses.has("name") and (text := buses.cell(row, "name")) else {}
        with located(buses.place(row)):
            parsed.declare(name_in(row.cell(0)), item)
        idle |= set() if buses.flag(row) else {name_in(row.cell(0))}
    opened = _add_switches(parsed, tables["switch"], idle) if "switch" in tables else set()
    for kind in (kind for kind in _ENDS if kind in tables):
        _add_branches(parsed, kind, tables[kind], idle, opened)
    sources = [bus for kind in ("ext_grid", "gen") if kind in tables for bus in _sources(parsed, kind, tables[kind])]
    for bus, demand in _demands(parsed, tables["load"]).items() if "load" in tables else ():
        parsed.nodes[bus].data["demand"] = demand
    for bus in idle:
        del parsed.nodes[bus]
    parsed.options["sources"] = [bus for bus in dict.fromkeys(sources) if bus not in idle] or None
    if not (parsed.options["sources"] or request.options.keys() & {"terminals", "sources"}):
        reading.warn("no external grid or generator is in service, so the buses need only reach each other")
    reading.note("a pandapower workbook; its branches are links, and its external grids and generators are sources")
    if opened or idle:
        reading.note(f"{len(opened):,} open switches part their branches, and {len(idle):,} buses are out of service")
    return parsed


def _bus(parsed: ParsedNetwork, table: _Table, row: Row, title: str = "bus") -> Name:
    with located(table.place(row)):
        return parsed.declared(name_in(table.cell(row, title)))


def _add_switches(parsed: ParsedNetwork, table: _Table, idle: set[Name]) -> set[tuple[str, Name, Name]]:
    """A closed switch between buses is a link. Returns the open ones at branches."""
    opened = set()
    for row, item in zip(table.rows, table.items("link", "bus", "element", "et", "closed")):
        kind, bus, is_closed = table.cell(row, "et"), _bus(parsed, table, row), table.flag(row, "closed")
        if kind == "b":
            ends = bus, _bus(parsed, table, row, "element")
            item.flags, item.in_service = item.flags | {IDEAL}, is_closed
            if idle.isdisjoint(ends):
                parsed.link(*ends, _named(item, "switch", row))
        elif kind not in _SWITCHED:
            raise ModelError(f"{table.place(row)}: 'et' is {kind!r}, which is none of {some(['b', *_SWITCHED])}")
        elif item.value:
            raise ModelError(f"{table.place(row)}: a switch at a branch takes no value: add it to that of the branch")
        elif not is_closed:
            opened.add((_SWITCHED[kind], name_in(table.cell(row, "element")), bus))
    return opened


def _add_branches(parsed: ParsedNetwork, kind: str, table: _Table, idle: set[Name], opened: set[Any]) -> None:
    for row, item in zip(table.rows, table.items("link", *_ENDS[kind])):
        buses = [_bus(parsed, table, row, title) for title in _ENDS[kind]]
        _named(item, kind, row).component = f"{kind} {row.cell(0)}" if len(buses) > 2 else item.component
        for ends in (ends for ends in combinations(buses, 2) if idle.isdisjoint(ends)):
            is_joined = opened.isdisjoint((kind, name_in(row.cell(0)), bus) for bus in ends)
            parsed.link(*ends, replace(item, in_service=table.flag(row) and is_joined, data=dict(item.data)))


def _named(item: Item, kind: str, row: Row) -> Item:
    item.name = item.name if isinstance(item.name, str) else f"{kind} {row.cell(0)}"
    item.data["kind"] = kind
    return item


def _sources(parsed: ParsedNetwork, kind: str, table: _Table) -> list[Name]:
    """A generator that can produce no power is a condenser."""

    def produces(row: Row) -> bool:
        if kind == "ext_grid" or (table.has("slack") and table.flag(row, "slack") and table.cell(row, "slack")):
            return True
        most, now = table.number(row, "max_p_mw"), table.number(row, "p_mw")
        return (most or 0) > 0 or (now or 0) > 0 or (most is None and now is None)

    return [_bus(parsed, table, row) for row in table.rows if table.flag(row) and produces(row)]


def _demands(parsed: ParsedNetwork, table: _Table) -> dict[Name, float]:
    """In MW. Before its version 2, pandapower counted in kW."""
    found: dict[Name, float] = defaultdict(float)
    for row in filter(table.flag, table.rows):
        power = table.number(row, "p_mw") or (table.number(row, "p_kw") or 0) / 1000
        found[_bus(parsed, table, row)] += power * (
            1.0 if (scaling := table.number(row, "scaling")) is None else scaling
        )
    return found
