"""MATPOWER's case files (.m), as appendix B of its manual defines them. They are parsed, and never run.

A branch in service is a link, and the bus of a generator in service that can produce power is a source.
"""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass, field

from reliabdd.errors import ModelError
from reliabdd.io.infrastructure.matlab import rows_of, statements, value_of
from reliabdd.io.networks.parsed import ParsedNetwork
from reliabdd.io.requests import Request
from reliabdd.io.rules.items import Item
from reliabdd.io.rules.reading import Reading
from reliabdd.model.inputs.names import some, sort_key
from reliabdd.runtime.files import located

# The columns that are read, counted from 1 as in the manual.
_COLUMNS = {
    "bus": {"BUS_I": 1, "BUS_TYPE": 2, "PD": 3},
    "gen": {"GEN_BUS": 1, "GEN_STATUS": 8},
    "branch": {"F_BUS": 1, "T_BUS": 2, "BR_STATUS": 11},
}
_POWERS = {"PG": 2, "PMAX": 9}
_INFINITE = {"Inf": 1e300, "inf": 1e300}
_REFERENCE, _ISOLATED = 3, 4
_ASSIGNMENT = re.compile(r"(?s)(\w+\.)?([\w.]+?)\s*([({].*?[)}])?\s*(\.?[-+*/^])?(?<![=<>~!])=(?!=)\s*(.*)")
_SELECTION = re.compile(r"(?s)\((.*),\s*([\w:]+|\[[\w\s,:]*\])\s*\)")
_HARMLESS_STATEMENT = re.compile(
    r"(?s)(?:function|end\w*|if|else|elseif|for|while|switch|case|otherwise|try|catch|break|continue|define_constants"
    r"|disp|fprintf|warning|clc|format)\b.*|\[[\w\s,~]*\]\s*=\s*(?:idx_\w+|size\(.*)"
)
_HARMLESS_FIELD = re.compile(
    r"version|basemva|areas|gen(?:cost|fuel|type)|dclinecost|.*_name|.*coord.*|reserves.*|if\..*|softlims.*"
)


@dataclass
class _Case:
    tables: dict[str, list[list[str]]] = field(default_factory=dict)
    names: list[str] = field(default_factory=list)
    demand_factor: float | None = 1.0
    """What the script multiplies the demands by; None if it changes them in another way."""
    variables: dict[str, float] = field(default_factory=dict)
    """NaN for one whose value is not known."""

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

    def can_produce(self, references: Collection[int]) -> list[bool]:
        """For each generator. One at the reference bus balances the grid, unless it is a load."""
        found = []
        for bus, row in zip(self.column("gen", "GEN_BUS"), self.tables["gen"]):
            powers = [value_of(row[place - 1], _INFINITE) if len(row) >= place else None for place in _POWERS.values()]
            found.append(any(x is None or x > 0 for x in powers) or (bus in references and not any(powers)))
        return found


def read(request: Request) -> ParsedNetwork:
    case, reading = _Case(), request.reading
    conditional = 0
    for line, statement in statements(request.text):
        conditional += bool(re.match(r"(?:if|for|while|switch|try)\b", statement)) - (
            statement == "end" and conditional > 0
        )
        if not conditional and (statement == "return" or (case.tables and re.match(r"function\b", statement))):
            break
        with located(f"line {line}"):
            _follow(statement, line, case, conditional > 0, reading)
    if missing := [table for table in _COLUMNS if table not in case.tables]:
        raise ModelError(f"this is no MATPOWER case: it has no table {some(missing)}")
    return _network(case, reading)


def _follow(statement: str, line: int, case: _Case, conditional: bool, reading: Reading) -> None:
    if _HARMLESS_STATEMENT.fullmatch(statement):
        return
    found = _ASSIGNMENT.fullmatch(statement)
    if case.tables and re.match(r"(?:\[[^=]*\bmpc\b[^=]*\]|mpc)\s*=", statement):
        raise ModelError("the script changes the case, and is never run: save the result with MATPOWER's savecase")
    if found is None:
        word = re.split(r"\W", statement)[0] or f"line {line}"
        reading.leave(word, f"line {line}, {statement!r:.40}, is never run: if it changes the case, use savecase")
        return
    is_field, name, selection, right = bool(found[1]), found[2].lower(), found[3], found[5].strip()
    if found[4]:
        right = f"{statement[: found.start(4)]}{found[4]}({right})"
    if name in _COLUMNS and selection:
        _follow_edit(name, selection, right, case, conditional, reading)
    elif name in _COLUMNS:
        with located(f"the table {name!r}"):
            if conditional:
                raise ModelError("it depends on a condition: save the case again with MATPOWER's savecase")
            case.tables[name] = rows_of(right)
    elif name == "bus_name":
        case.names = [text.replace("''", "'").strip() for text in re.findall(r"'((?:[^'\n]|'')*)'", right)]
    elif name == "dcline" and right.strip("[] \t\n"):
        reading.leave("dcline", "the DC lines of 'dcline' are not used: list them as branches")
    elif is_field and not _HARMLESS_FIELD.fullmatch(name) and re.search(r"\d", right) and right[0] not in "'\"":
        reading.leave(
            found[2], f"the table {found[2]!r} is not used: only buses, generators and branches are; remove it"
        )
    else:
        value = None if conditional or selection else value_of(right, case.variables)
        case.variables[found[2]] = math.nan if value is None else value


def _edited_columns(table: str, selection: str, case: _Case) -> set[float] | None:
    """Their numbers, with 0 for one of MATPOWER's constants that is not read; None if they are not known."""
    if (found := _SELECTION.fullmatch(selection)) is None:
        return None
    known, edited = _COLUMNS[table] | (_POWERS if table == "gen" else {}) | case.variables, set[float]()
    for part in re.findall(r"[\w:]+", found[2]):
        ends = [
            float(x) if x.isdigit() else known.get(x, 0 if re.fullmatch(r"[A-Z_\d]{2,}", x) else math.nan)
            for x in part.split(":")
        ]
        if len(ends) > 2 or not all(0 <= end < 100 for end in ends) or (len(ends) == 2 and 0 in ends):
            return None
        edited |= set(range(int(ends[0]), int(ends[-1]) + 1))
    return edited


def _follow_edit(table: str, selection: str, right: str, case: _Case, conditional: bool, reading: Reading) -> None:
    """Many cases convert their units after the tables. An edit that changes what is connected is refused."""
    edited = _edited_columns(table, selection, case)
    if edited is None or right == "[]" or edited & {number for name, number in _COLUMNS[table].items() if name != "PD"}:
        raise ModelError(f"the script edits the table {table!r}, and is never run: save the result with savecase")
    compact, own = right.replace(" ", ""), selection.replace(" ", "")
    scaling = re.fullmatch(rf"(?:\w+\.)?{table}{re.escape(own)}\.?([*/](?:\(.*\)|[^+-]+(?:(?<=\de)[+-]\d+)?))", compact)
    is_linear = scaling and value_of(f"0{scaling[1]}", case.variables) == 0
    factor = value_of(f"1{scaling[1]}", case.variables) if scaling and is_linear else None
    if table == "bus" and _COLUMNS["bus"]["PD"] in edited:
        so_far = None if conditional or not own.startswith("(:,") else case.demand_factor
        case.demand_factor = None if factor is None or so_far is None else factor * so_far
    elif table == "gen" and edited & set(_POWERS.values()) and not (factor and factor > 0):
        reading.leave(
            "PMAX", "the script's change of PG or PMAX is not followed: if it adds or ends a source, use savecase"
        )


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
        producing = case.can_produce({int(bus) for bus, kind in zip(buses, kinds) if kind == _REFERENCE})
        running = [(parsed.declared(bus), can) for (bus, status), can in zip(generators, producing) if status > 0]
    sources = [bus for bus, can in running if can and bus not in isolated]
    if powerless := sorted({bus for bus, _ in running} - {*sources, *isolated}, key=sort_key):
        reading.note(f"the generators at {some(powerless)} produce no power, and are no sources")
    for bus in isolated:
        del parsed.nodes[bus]
    parsed.options["sources"] = list(dict.fromkeys(sources)) or None
    if not sources:
        reading.warn("no generator is in service, so the terminals need only reach each other")
    reading.note("branches in service are links, and generators in service are sources")
    if idle or isolated:
        reading.note(f"left out are {idle:,} branches out of service and {len(isolated):,} isolated buses")
    return parsed
