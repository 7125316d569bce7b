"""MATPOWER's case files (.m), as appendix B of its manual defines them. They are parsed, and never run.

A branch in service is a link, and the bus of a generator in service is a source.
"""

import re
from dataclasses import dataclass, field

from reliabdd.errors import ModelError
from reliabdd.io.infrastructure.matlab import rows_of, statements, value_of
from reliabdd.io.networks.parsed import ParsedNetwork
from reliabdd.io.requests import Request
from reliabdd.io.rules.items import Item
from reliabdd.io.rules.reading import Reading
from reliabdd.model.names import some
from reliabdd.runtime.files import located

# The columns that are read, counted from 1 as in the manual.
_COLUMNS = {
    "bus": {"BUS_I": 1, "BUS_TYPE": 2, "PD": 3},
    "gen": {"GEN_BUS": 1, "GEN_STATUS": 8},
    "branch": {"F_BUS": 1, "T_BUS": 2, "BR_STATUS": 11},
}
_ISOLATED = 4
_ASSIGNMENT = re.compile(r"(?s)(?:\w+\.)?(\w+)\s*(\([^=]*\))?\s*=(?!=)\s*(.*)")
_SELECTION = re.compile(r"(?s)\((.*),\s*(\w+|\[[\w\s,]*\])\s*\)")


@dataclass
class _Case:
    tables: dict[str, list[list[str]]] = field(default_factory=dict)
    names: list[str] = field(default_factory=list)
    demand_factor: float | None = 1.0
    """What the script multiplies the demands by; None if it changes them in another way."""
    variables: dict[str, float] = field(default_factory=dict)

    def column(self, table: str, name: str) -> list[float]:
        rows, place = self.tables[table], _COLUMNS[table][name] - 1
        if rows and len(rows[0]) <= place:
            raise ModelError(f"the table {table!r} has {len(rows[0])} columns, and lacks column {place + 1}, {name}")
        found = []
        for number, row in enumerate(rows, 1):
            value = float(row[place]) if re.fullmatch(r"[0-9]{1,15}", row[place]) else value_of(row[place], {})
            if value is None or (name != "PD" and not value.is_integer()):
                raise ModelError(f"row {number} of {table!r}: {name} is {row[place]!r:.40}, which is no fit number")
            found.append(value)
        return found


def read(request: Request) -> ParsedNetwork:
    case, reading = _Case(), request.reading
    conditional = 0
    for line, statement in statements(request.text):
        conditional += bool(re.match(r"(?:if|for|while|switch|try)\b", statement)) - (
            statement == "end" and conditional > 0
        )
        with located(f"line {line}"):
            _follow(statement, case, conditional > 0, reading)
    if missing := [table for table in _COLUMNS if table not in case.tables]:
        raise ModelError(f"this is no MATPOWER case: it has no table {some(missing)}")
    return _network(case, reading)


def _follow(statement: str, case: _Case, conditional: bool, reading: Reading) -> None:
    found = _ASSIGNMENT.fullmatch(statement)
    if found is None:
        return
    name, selection, right = found[1].lower(), found[2], found[3].strip()
    if name in _COLUMNS and selection:
        _follow_edit(name, selection, right, case, conditional)
    elif name in _COLUMNS:
        with located(f"the table {name!r}"):
            if conditional:
                raise ModelError("it depends on a condition: save the case again with MATPOWER's savecase")
            case.tables[name] = rows_of(right)
    elif name == "mpc" and case.tables:
        raise ModelError("the script changes the case, and is never run: save the result with MATPOWER's savecase")
    elif name == "bus_name":
        case.names = [text.replace("''", "'").strip() for text in re.findall(r"'((?:[^'\n]|'')*)'", right)]
    elif name == "dcline" and right.strip("[] \t\n"):
        reading.warn("the DC lines of 'dcline' are not used: only branches are links")
    elif (value := value_of(right, case.variables)) is not None and not conditional:
        case.variables[found[1]] = value
    else:
        case.variables.pop(found[1], None)


def _follow_edit(table: str, selection: str, right: str, case: _Case, conditional: bool) -> None:
    """Many cases convert their units after the tables. An edit that changes what is connected is refused."""
    found = _SELECTION.fullmatch(selection)
    numbers = {str(number): name for name, number in _COLUMNS[table].items()}
    edited = {numbers.get(word, word.upper()) for word in re.findall(r"\w+", found[2])} if found else set()
    known = all(word.isdigit() or word in re.findall(r"\b[A-Z_\d]{2,}\b", selection) for word in edited)
    if found is None or right == "[]" or not known or edited & (_COLUMNS[table].keys() - {"PD"}):
        raise ModelError(f"the script edits the table {table!r}, and is never run: save the result with savecase")
    if table == "bus" and "PD" in edited:
        compact, own = right.replace(" ", ""), selection.replace(" ", "")
        scaling = re.fullmatch(rf"(?:\w+\.)?bus{re.escape(own)}\.?([*/][^+-]+(?:(?<=\de)[+-]\d+)?)", compact)
        factor = value_of(f"1{scaling[1]}", case.variables) if scaling and found[1].strip() == ":" else None
        so_far = None if conditional else case.demand_factor
        case.demand_factor = None if factor is None or so_far is None else factor * so_far


def _network(case: _Case, reading: Reading) -> ParsedNetwork:
    parsed = ParsedNetwork(keeps_sources=True)
    buses, kinds, demands = (case.column("bus", name) for name in _COLUMNS["bus"])
    if case.demand_factor is None:
        reading.warn("the script changes the demands in a way that is not followed, so they are left out")
    for place, bus in enumerate(buses):
        item = Item(data={} if case.demand_factor is None else {"demand": demands[place] * case.demand_factor})
        if len(case.names) == len(buses) and case.names[place]:
            item.data["label"] = case.names[place]
        parsed.declare(int(bus), item)
    isolated = {int(bus) for bus, kind in zip(buses, kinds) if kind == _ISOLATED}
    branches = zip(*(map(int, case.column("branch", name)) for name in _COLUMNS["branch"]))
    idle = 0
    for number, (tail, head, status) in enumerate(branches, 1):
        with located(f"row {number} of 'branch'"):
            ends = parsed.declared(tail), parsed.declared(head)
        if status > 0 and isolated.isdisjoint(ends):
            parsed.link(*ends, Item(data={"branch": number}))
        else:
            idle += 1
    generators = zip(*(map(int, case.column("gen", name)) for name in _COLUMNS["gen"]))
    with located("the table 'gen'"):
        sources = [parsed.declared(bus) for bus, status in generators if status > 0 and bus not in isolated]
    for bus in isolated:
        del parsed.nodes[bus]
    parsed.options["sources"] = list(dict.fromkeys(sources)) or None
    if not sources:
        reading.warn("no generator is in service, so the terminals need only reach each other")
    reading.note("branches in service are links, and generators in service are sources")
    if idle or isolated:
        reading.note(f"left out are {idle:,} branches out of service and {len(isolated):,} isolated buses")
    return parsed
