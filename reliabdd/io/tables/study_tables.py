"""The tables of the standard studies: the subsystems of a safety loop, generating units, and a load."""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any

from reliabdd.errors import ModelError
from reliabdd.io.cells import cleaned, decimal_mark_of, flag_in, is_missing, number_in, quantity_in, refuse_uncomputed
from reliabdd.io.requests import Request
from reliabdd.io.rules.reading import Reading
from reliabdd.io.rules.unused_columns import holds_numbers, is_harmless
from reliabdd.io.rules.vocabulary import glued, sounds_relevant
from reliabdd.io.tables.sheets import Row, Sheet, chosen_sheet, offered, sheets_of, used
from reliabdd.model.components.inventory import Inventory
from reliabdd.model.components.values import Value, checked_value
from reliabdd.model.description import Description
from reliabdd.model.inputs.arguments import require_few_units
from reliabdd.model.inputs.names import power_in
from reliabdd.model.inputs.units import unit_of
from reliabdd.model.laws.repair import repairable
from reliabdd.model.laws.time_units import SECONDS, ratio
from reliabdd.model.logic.structure import Node
from reliabdd.model.logic.voting import voted_group
from reliabdd.model.transform.joining import joined
from reliabdd.runtime.files import checked_path, located
from reliabdd.runtime.quiet import warnings_hidden

_LOOP = {
    "name": "subsystem name group tag element component device",
    "voting": "voting vote architecture arch moon koon",
    "k": "k m",
    "n": "n channels",
    "du": "λdu lambdadu ldu du",
    "dd": "λdd lambdadd ldd dd",
    "d": "λd lambdad",
    "dc": "dc diagnosticcoverage",
    "beta": "β beta βfactor betafactor βdu betadu",
    "beta_d": "βd betad βdd betadd",
    "interval": "t1 ti interval testinterval prooftestinterval",
    "coverage": "ptc coverage prooftestcoverage cpt",
    "overhaul": "t2 overhaul overhaulinterval missiontime",
    "mttr": "mttr",
    "sooner": "partialinterval partialtestinterval pstinterval tpst",
    "early": "partialcoverage partialtestcoverage pstcoverage cpst",
    "staggered": "staggered",
    "": "λs λsd λsu lambdas lambdasd lambdasu",  # safe failures
}
_UNITS = {
    "capacity": "capacity size unitsize rating pmax mw",
    "count": "count number units numberofunits noofunits quantity qty n",
    "q": "for forcedoutagerate efor q unavailability",
    "p": "availability p",
    "mttf": "mttf",
    "mttr": "mttr repairtime",
    "rate": "failurerate λ lambda",
    "repair_rate": "repairrate μ mu",
    "": "name unit type fuel bus",
}
_LOAD = {
    "load": "load demand hourlyload peakload mw",
    "": "hour period time date datetime timestamp day week month year",
}
_WATTS = {"kW": 10**3, "MW": 10**6, "GW": 10**9}


def _narrow(title: str) -> str:
    return unicodedata.normalize("NFKC", title)


def _without_unit(cell: str) -> str:
    return re.sub(r"\D+$", "", cell)


def _meanings(row: Row, words: Mapping[str, str]) -> list[str | None]:
    """A title may end in its unit without brackets."""
    bare = (re.sub(r"(?i)[ _](in )?(/?h|/?yr|hours|years|fit|[kmg]w|%)$", "", _narrow(cell)) for cell in row.cells)
    return [next((meaning for meaning, own in words.items() if glued(x) in own.split()), None) for x in bare]


def _header(rows: list[Row], words: Mapping[str, str], *needed: str) -> int | None:
    return next((i for i, row in enumerate(rows[:20]) if {*needed} & {*_meanings(row, words)}), None)


def holds_a_loop(rows: list[Row]) -> bool:
    place = _header(rows, _LOOP, "du", "d")
    return place is not None and bool({"voting", "interval"} & {*_meanings(rows[place], _LOOP)})


class _Table:
    def __init__(self, sheet: Sheet, words: Mapping[str, str], needed: list[str], reading: Reading) -> None:
        if (place := _header(sheet.rows, words, *needed)) is None:
            raise ModelError(f"no column is headed {words[needed[0]].split()[0]!r}")
        header, self._reading = sheet.rows[place], reading
        self.rows = [row for row in sheet.rows[place + 1 :] if not row.is_comment]
        self._marks: dict[str, str | None] = {}
        self.columns: dict[str, tuple[int, str]] = {}
        meanings = _meanings(header, words)
        for column in range(max(len(row.cells) for row in sheet.rows[place:])):
            title, cells = header.cell(column) or f"column {column + 1}", {row.cell(column) for row in self.rows} - {""}
            meaning = meanings[column] if column < len(meanings) and not reading.ignores(title) else None
            if meaning in self.columns and meaning != "name":
                raise ModelError(f"the columns {self.columns[meaning][1]!r} and {title!r} say the same: keep one")
            if meaning:
                self.columns.setdefault(meaning, (column, title))
                self._marks[meaning] = decimal_mark_of(map(_without_unit, cells)) or sheet.decimal_mark
            elif (
                meaning is None
                and cells
                and not is_harmless(title)
                and (holds_numbers(cells) or sounds_relevant(title))
            ):
                reading.leave(title, f"the column {title!r} is not used: remove it")
        if not self.rows:
            raise ModelError("the table has no rows")

    def text(self, row: Row, meaning: str) -> str:
        cell = row.cell(self.columns[meaning][0]) if meaning in self.columns else ""
        refuse_uncomputed(cell)
        return "" if is_missing(cell) else cell

    def number(self, row: Row, meaning: str, kind: str = "") -> Any:
        """None where the cell is empty. A "rate" or an "mttf" goes by hours, and a "p" may be in per cent."""
        if not (cell := self.text(row, meaning)):
            return None
        title = self.columns[meaning][1]
        parts = re.fullmatch(r"(.*?[\d.])\s*((?![eE][-+\d])[a-zA-Z/%][^\d]*)?", cell) if kind else None
        digits, own = (parts[1], parts[2]) if parts and parts[2] else (cell, None)
        if (number := quantity_in(digits, self._marks[meaning])) is None:
            raise ModelError(f"{title!r} is {cell!r:.40}, which is not a number")
        if not kind:
            return float(number)
        text = own or "".join(re.findall(r"(?i)[(\[].*|%|[ _](?:/?h|/?yr|hours|years|fit)$", _narrow(title)))
        with located(f"the column {title!r}"):
            unit = unit_of(kind, text)
        if unit.unknown or unit.metres or unit.time not in (None, *SECONDS):
            raise ModelError(f"the unit {text!r} of {title!r} is not understood")
        if kind != "p" and unit.time is None:
            self._reading.note(f"{title!r} is taken to go by hours")
        hours = ratio(unit.time or "h", "h")
        return float(Fraction(number) * unit.factor * (1 / hours if kind == "rate" else hours))


def read_loop(sheet: Sheet, reading: Reading) -> Description:
    table, parts = _Table(sheet, _LOOP, ["du", "d"], reading), dict[str, Description]()
    if not table.columns.keys() & {"voting", "k", "n"}:
        reading.warn("no column gives the voting, such as 1oo2, so each subsystem has one channel")
    for row in table.rows:
        with located(f"row {row.number}"), warnings_hidden():
            name = table.text(row, "name") if "name" in table.columns else f"subsystem {len(parts) + 1}"
            if not name or name in parts:
                raise ModelError(f"{name!r} is listed twice" if name else "it names no subsystem")
            k, n = _vote(table, row)
            parts[name] = voted_group(k, n, name, **_settings(table, row, name, reading))
    return joined(list(parts.values()), lambda own: (Node("and", [x for x, _ in own]), Inventory(x for _, x in own)))


def _vote(table: _Table, row: Row) -> list[int]:
    text = table.text(row, "voting") or f"{table.text(row, 'k')}oo{table.text(row, 'n')}"
    if not table.columns.keys() & {"voting", "k", "n"}:
        return [1, 1]
    if not (found := re.fullmatch(r"(\d{1,4}) ?(?:oo|out of|of|/) ?(\d{1,4})", text, re.IGNORECASE)):
        shown = "missing" if text == "oo" else f"{text!r:.40}"
        raise ModelError(f"the voting is {shown}, but must be like 1oo2 or 2oo3")
    return [int(found[1]), int(found[2])]


def _settings(table: _Table, row: Row, name: str, reading: Reading) -> dict[str, Any]:
    kinds = {"rate": "du dd d", "mttf": "interval overhaul mttr sooner", "p": "dc beta beta_d coverage early"}
    found = {
        key: x
        for kind, keys in kinds.items()
        for key in keys.split()
        if (x := table.number(row, key, kind)) is not None
    }
    total, seen = found.pop("d", None), found.pop("dc", None)
    if seen is not None and not 0 <= seen <= 1:
        raise ModelError(f"DC is {seen:g}, but must be a share from 0 to 1, or in %")
    if "du" not in found and total is not None and (seen is not None or "dd" in found):
        found["du"] = total - found["dd"] if "dd" in found else total * (1 - seen)
    if "du" not in found or "interval" not in found:
        raise ModelError(f"{name!r} needs its test interval T1, and either λDU or both λD and DC")
    found.setdefault(
        "dd", total - found["du"] if total is not None else found["du"] * seen / (1 - seen) if seen and seen < 1 else 0
    )
    both = found["du"] + found["dd"]
    if abs((total or both) - both) > 0.02 * both or (
        seen is not None and abs(found["dd"] - seen * both) > 0.011 * both
    ):
        reading.warn(f"the λD or the DC of {name!r} does not fit its λDU and λDD, which are what is used")
    if found["dd"] and not found.get("mttr"):
        reading.warn(f"{name!r} has no MTTR, so its detected failures cause no downtime, and are left out")
    elif found["dd"] and found.get("beta") and "beta_d" not in found:
        reading.warn(f"{name!r} has no βD, so its detected failures have no common cause: add that column")
    if ("sooner" in found) != bool(found.get("early")):
        raise ModelError(f"a partial test of {name!r} needs both its interval and its coverage")
    sooner, early, cell = found.pop("sooner", None), found.pop("early", None), table.text(row, "staggered")
    return found | {"partial": sooner and (sooner, early), "staggered": flag_in(cell) if cell else False}


def _table_in(path: Any, words: Mapping[str, str], needed: str, reading: Reading) -> _Table:
    request = Request([checked_path(path)], {}, reading)

    def has_it(rows: list[Row]) -> bool:
        return _header(rows, words, needed) is not None

    sheet = used(chosen_sheet(offered(sheets_of(request, has_it), request), None, has_it), request)
    return _Table(_as_one_column(sheet, reading) if needed == "load" else sheet, words, [needed], reading)


def _as_one_column(sheet: Sheet, reading: Reading) -> Sheet:
    """A load alone has no separator: the spaces and commas of its lines belong to its title and its numbers."""
    rows, lines = sheet.rows, (sheet.text or "").split("\n")
    if all(line.endswith((",", ";")) for line in lines if line):
        lines = [line[:-1] for line in lines]
    if all(len(row.cells) == 1 and number_in(row.cells[0]) is not None for row in rows):
        rows = [Row(0, ["load"]), *rows]
    elif sheet.text is not None:
        rows = [Row(i, [cell]) for i, line in enumerate(lines, 1) if (cell := cleaned(line.strip().strip('"')))]
    place = _header(rows, _LOAD, "load")
    if place is None or len(rows[place].cells) > 1:
        return sheet
    if rows[place].number and sheet.text and re.search(r"^ |[,;|\t]", lines[rows[place].number - 1]):
        return sheet  # another column has no title
    cells = [row.cell(0) for row in rows[place + 1 :]]
    doubtful = [cell for cell in cells if re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", cell)]
    if sheet.text is None or decimal_mark_of(cells) or not doubtful:
        return sheet._replace(rows=rows, delimiter=None)
    reading.warn(f"{doubtful[0]!r} is read with a decimal point: if that marks the thousands, leave it out")
    return sheet._replace(rows=rows, delimiter=",")


def read_units(path: Any, reading: Reading) -> tuple[list[tuple[float, Value]], str]:
    """Each unit's capacity and value, and the unit of power."""

    def units_of(row: Row) -> Iterator[tuple[float, Value]]:
        kinds = {"q": "p", "p": "p", "mttf": "mttf", "mttr": "mttf", "rate": "rate", "repair_rate": "rate"}
        given = {key: x for key, kind in kinds.items() if (x := table.number(row, key, kind)) is not None}
        sides: Any = {side: given.pop(side) for side in ("q", "p") if side in given}
        if not (sides or given) or (capacity := table.number(row, "capacity")) is None:
            raise ModelError("a unit needs its capacity, and its forced outage rate FOR or its MTTF and MTTR")
        side: Any = next(iter(sides), None)
        value = checked_value(side, sides[side], "the unit", "") if sides else Value("p", repairable(**given))
        if len(sides) + bool(given) > 1:
            reading.note(f"the units' values are those of {table.columns[value.side][1]!r}")
        if (count := table.number(row, "count")) is None and "count" in table.columns:
            reading.warn(f"row {row.number} gives no number of units, and is taken for one unit")
        if count is not None and not (0 <= count < 1e5 and count.is_integer()):
            raise ModelError(f"the number of units is {count:g}, but must be a whole number below 100,000")
        yield from [(capacity, value)] * (1 if count is None else int(count))

    with located(checked_path(path)):
        table, units = _table_in(path, _UNITS, "capacity", reading), list[tuple[float, Value]]()
        for row in table.rows:
            with located(f"row {row.number}"):
                units += units_of(row)
                require_few_units(len(units))
    return units, power_in(table.columns["capacity"][1])


def read_load(path: Any, power: str, reading: Reading) -> tuple[list[float], str]:
    """In the unit `power`, if both name one."""
    with located(checked_path(path)):
        table, load = _table_in(path, _LOAD, "load", reading), []
        own = power_in(title := table.columns["load"][1])
        if re.search(r"(?i)%|\bp\.?u\b", title):
            raise ModelError(f"{title!r} is a share of a peak, but the load must be in the unit of the capacities")
        for row in table.rows:
            with located(f"row {row.number}"):
                if (number := table.number(row, "load")) is None:
                    raise ModelError("it has no load")
            load.append(number * _WATTS[own] / _WATTS[power] if own and power and own != power else number)
    return load, power or own
