"""The two tables of a study of adequacy: the generating units, and the load."""

import re
from collections import defaultdict
from itertools import pairwise
from typing import Any

from reliabdd.errors import ModelError
from reliabdd.io.cells import cleaned, decimal_mark_of, number_in
from reliabdd.io.requests import Request
from reliabdd.io.rules.quantities import Quantity
from reliabdd.io.rules.reading import Reading
from reliabdd.io.rules.schemas import LOAD, UNITS, Schema
from reliabdd.io.rules.unused_columns import NUMBERING, holds_numbers
from reliabdd.io.rules.vocabulary import Column, glued, unit_in_title
from reliabdd.io.tables.layouts import Layout
from reliabdd.io.tables.sheets import Row, Sheet, chosen_sheet, offered, sheets_of, used
from reliabdd.io.tables.study_tables import header_for, in_hours, meanings_in, rows_in_service, study_layout, text_in
from reliabdd.model.components.values import Value, checked_value
from reliabdd.model.inputs.arguments import require_few_units
from reliabdd.model.inputs.names import some
from reliabdd.model.inputs.units import WATTS, is_a_unit, power_unit_in
from reliabdd.model.laws.repair import repairable
from reliabdd.runtime.files import located

_HOURLY = re.compile("(?i)h|time|period")
_NO_REGION = re.compile(
    r"(19|20)\d\d|temp|price|cost|wind|solar|pv|gen|forecast|actual|scenario|case|base|high|low|min|max|peak|factor"
    r"|^(h|he|hr|hour|day|week|jan(uary)?|mon(day)?)\d*$|^0[01]00$"
)


def _layout(request: Request, schema: Schema, sheet_names: list[str]) -> Layout:
    reading = request.reading

    def has_it(rows: list[Row]) -> bool:
        return header_for(rows, schema, reading) is not None

    def has_periods(rows: list[Row]) -> bool:
        return schema is LOAD and any(len(x.cells) > 2 and "period" in meanings_in(x, LOAD, reading) for x in rows[:9])

    sheets = sheets_of(request, lambda rows: has_it(rows) or has_periods(rows))
    wanted = [sheet for sheet in sheets if sheet.name in sheet_names]
    sheets = offered(sheets, request, lambda _: bool(wanted))
    candidates = [sheet._replace(is_hidden=False) for sheet in wanted if has_it(sheet.rows) or has_periods(sheet.rows)]
    if schema is LOAD:  # A table of units may have a column "MW" too.
        sheets = [sheet for sheet in sheets if not header_for(sheet.rows, UNITS, reading, 2)] or sheets
    sheet = used(chosen_sheet(candidates or sheets, None, has_it, has_periods), request)
    sheet = _as_one_column(sheet, reading) if schema is LOAD else sheet
    layout = study_layout(sheet, schema, reading, header_for(sheet.rows, schema, reading))
    for number in layout.columns:  # The words "unit" and "units" may head names, counts or units of measure.
        if glued(layout.title(number)) in ("unit", "units") and layout.meaning(number) != "ignore":
            cells = {text_in(row, number) for row in layout.rows} - {""}
            if all(power_unit_in(cell) or is_a_unit(cell) and len(cell) > 1 or cell in "%h" for cell in cells):
                layout.columns[number] = Column("unit")
            elif layout.meaning(number) == "unit" or not holds_numbers(cells):
                layout.columns[number] = Column("name")
    return layout


def _as_one_column(sheet: Sheet, reading: Reading) -> Sheet:
    """A load alone has no separator: the spaces and commas of its lines belong to its title and its numbers."""
    rows, lines = sheet.rows, (sheet.text or "").split("\n")
    if all(line.endswith((",", ";")) for line in lines if line):
        lines = [line[:-1] for line in lines]
    if all(len(row.cells) == 1 and number_in(row.cells[0]) is not None for row in rows):
        rows = [Row(0, ["load"]), *rows]
    elif sheet.text is not None:
        rows = [Row(i, [cell]) for i, line in enumerate(lines, 1) if (cell := cleaned(line.strip().strip('"')))]
    header = header_for(rows, LOAD, reading)
    if header is None or len(header.cells) > 1:
        return sheet
    if header.number and sheet.text and re.search(r"^ |[,;|\t]", lines[header.number - 1]):
        return sheet  # Another column has no title.
    below = [row for row in rows if row.number > header.number]
    if gaps := [row.number + 1 for row, following in pairwise(below) if following.number > row.number + 1]:
        reading.warn(f"row {some(gaps)} is empty, and counts as no period: give its load, or remove it")
    cells = [row.cell(0) for row in below]
    doubtful = [cell for cell in cells if re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", cell)]
    if sheet.text is None or decimal_mark_of(cells) or not doubtful:
        return sheet._replace(rows=rows, delimiter=None)
    reading.warn(f"{doubtful[0]!r} is read with a decimal point: if that marks the thousands, leave it out")
    return sheet._replace(rows=rows, delimiter=",")


def _in_one_unit(amounts: list[Quantity], power: str, what: str, reading: Reading) -> tuple[list[float], str]:
    """Give the amounts in the unit `power`, or else in the first that they name."""
    power = power or next((amount.unit.power for amount in amounts if amount.unit.power), "")
    if power and what and not all(amount.unit.power for amount in amounts):
        reading.warn(f"the {what} names no unit, and is taken to be in {power}: write that in its heading")
    watts = WATTS.get(power, 1)

    def converted(amount: Quantity) -> float:
        is_plain = amount.unit.power in ("", power) and amount.unit.factor == 1
        return float(amount.number if is_plain else amount.scaled * WATTS.get(amount.unit.power, watts) / watts)

    return list(map(converted, amounts)), power


def read_units(request: Request, sheet_names: list[str]) -> tuple[list[tuple[float, Value]], str]:
    """Give each unit's capacity and value, and the unit of power."""
    reading, layout = request.reading, _layout(request, UNITS, sheet_names)
    if layout.find("capacity") is None:
        raise ModelError(f"no column is headed 'capacity'{layout.unplaced}")
    counts = layout.find("count")
    title, is_counting = layout.title(0), all(row.cell(0) == str(i) for i, row in enumerate(layout.rows, 1))
    may_number = counts == 0 and NUMBERING.fullmatch(glued(title)) and title.casefold() not in reading.renamed
    if may_number and is_counting and len(layout.rows) > 1:
        layout.columns[0], counts = Column("ignore"), None
        reading.warn(f"{title!r} is taken to number the rows: if it counts units, give columns='{title}=count'")
    capacities, values = list[Quantity](), list[Value]()
    for row, item in rows_in_service(layout):
        with located(f"row {row.number}"):
            numbers = in_hours(item.numbers)
            if "capacity" not in numbers or numbers.keys().isdisjoint(("p", "q", "rate", "mttf")):
                needed = "its capacity, and its forced outage rate FOR or its MTTF and MTTR"
                raise ModelError(f"a unit needs {needed}{layout.unplaced}")
            if counts is not None and "count" not in numbers:
                reading.warn(f"row {row.number} gives no number of units, and is taken for one unit")
            if not (0 <= (count := numbers.get("count", 1.0)) < 1e5 and count.is_integer()):
                raise ModelError(f"the number of units is {count:g}, but must be a whole number below 100,000")
            if row is layout.rows[-1] and _is_a_total(row, layout, capacities, item.numbers["capacity"]):
                reading.warn(f"row {row.number} has the capacity of all the others, and is left out as their total")
                break
            require_few_units(len(values) + int(count))
            capacities += [item.numbers["capacity"]] * int(count)
            values += [_value_of(numbers, layout)] * int(count)
    reading.entered = layout.as_entered
    sizes, power = _in_one_unit(capacities, "", "capacity of some units", reading)
    return list(zip(sizes, values)), power


def _is_a_total(row: Row, layout: Layout, others: list[Quantity], capacity: Quantity) -> bool:
    name = layout.find("name")
    is_unnamed = (
        name is not None and layout.rows[0].cell(name) and re.search(r"(?i)^$|total|\ball\b|system", row.cell(name))
    )
    return bool(is_unnamed) and len(others) > 1 and sum(other.scaled for other in others) == capacity.scaled


def _value_of(numbers: dict[str, Any], layout: Layout) -> Value:
    rates = {key: numbers[key] for key in ("rate", "repair_rate", "mttf", "mttr") if key in numbers}
    side: Any = next((side for side in ("q", "p") if side in numbers), None)
    if side is None:
        return Value("p", repairable(**rates))
    if rates or numbers.keys() >= {"p", "q"}:
        layout.reading.note(f"the units' values are those of {layout.title(layout.find(side) or 0)!r}")
    return checked_value(side, numbers[side], "the unit", "")


def read_load(request: Request, sheet_names: list[str], power: str) -> tuple[list[float], str]:
    """Give the load of each period, in the unit `power` if both name one."""
    reading, layout = request.reading, _layout(request, LOAD, sheet_names)
    periods = [number for number in layout.columns if layout.meaning(number) == "period"]
    _leave_out_remarks(layout, periods)
    _doubt_short_periods(layout, periods)
    parts, rows = _columns_of_load(layout), layout.rows
    layout.taken |= {*periods, *parts, *(x for x in [layout.find("region")] if x is not None)}
    others, load = set(layout.columns) - layout.taken, list[float]()
    for part in parts:  # Each is read as if it were the only one.
        layout.taken = set(layout.columns) - {part} - others
        layout.columns[part] = Column("demand", layout.columns[part].unit or unit_in_title(layout.title(part)))
        pairs = rows_in_service(layout)
        if lacking := [row.number for row, item in pairs if "demand" not in item.numbers]:
            raise ModelError(f"row {lacking[0]}: it has no load")
        what = f"load {layout.title(part)!r}" if layout.header and layout.header.number else ""
        amounts, power = _in_one_unit([item.numbers["demand"] for _, item in pairs], power, what, reading)
        load, rows = [sum(pair) for pair in zip(amounts, load or [0] * len(amounts))], [row for row, _ in pairs]
    return _by_period(load, rows, periods, layout), power


def _leave_out_remarks(layout: Layout, periods: list[int]) -> None:
    """Below periods that are all numbered or dated, a row with a word or nothing there is a statistic."""
    numbered = [any(re.search(r"\d", row.cell(x)) for x in periods) for row in layout.rows]
    if (count := sum(numbered)) > 1 and all(numbered[:count]):
        for row in layout.rows[count:]:
            layout.reading.warn(f"row {row.number} names no period, and is left out: number it if it is one")
        del layout.rows[count:]


def _doubt_short_periods(layout: Layout, periods: list[int]) -> None:
    times = (re.search(r"\d:(\d\d)", row.cell(column)) for row in layout.rows[:9] for column in periods)
    if len({time[1] for time in times if time}) > 1:
        layout.reading.warn("the periods are shorter than an hour, so LOLE counts them, and EENS is not in hours")


def _columns_of_load(layout: Layout) -> list[int]:
    """Give the one column of the load, or those of its regions."""
    if found := [number for number in layout.columns if layout.meaning(number) == "demand"]:
        if len(found) > 1 and not all(layout.title(x).casefold() in layout.reading.renamed for x in found):
            raise ModelError(f"the columns {some(map(layout.title, found))} say the same: keep one")
        return found
    free = [
        x
        for x in layout.columns
        if layout.meaning(x) in (None, "from", "to") and not NUMBERING.fullmatch(glued(layout.title(x)))
    ]
    free = [
        x for x in free if layout.header and layout.header.cell(x) and holds_numbers({r.cell(x) for r in layout.rows})
    ]
    if totals := [x for x in free if re.match("total|sum|system", glued(layout.title(x)))]:
        layout.columns |= dict.fromkeys(set(free) - set(totals[:1]), Column("ignore"))
        return totals[:1]
    free = [x for x in free if power_unit_in(layout.title(x)) or re.search("(?i)load|demand", layout.title(x))] or free
    if all(layout.title(x).isdigit() for x in free) and not any(map(_HOURLY.match, map(layout.title, layout.columns))):
        free = []  # These are the hours of each day, and no buses.
    is_one_power = len(free) == 1 and re.search("(?i)load|demand", layout.title(free[0]))
    if not is_one_power and (len(free) < 2 or any(_NO_REGION.search(glued(layout.title(x))) for x in free)):
        raise ModelError(f"no column is headed 'load'{layout.unplaced}")
    if len(free) > 1:
        layout.reading.note(f"the load is the sum of {some(map(layout.title, free), 20)}")
    return free


def _by_period(load: list[float], rows: list[Row], periods: list[int], layout: Layout) -> list[float]:
    """Sum the rows of the regions that share a period."""
    reading, keys = layout.reading, [tuple(map(row.cell, periods)) for row in rows]
    region = layout.find("region")
    if region is not None and (regions := len({row.cell(region) for row in rows})) > 1:
        if not periods or len({(key, row.cell(region)) for key, row in zip(keys, rows)}) < len(rows):
            raise ModelError(
                f"the rows of {layout.title(region)!r} cannot be summed, since no columns tell the periods apart"
            )
        totals = defaultdict[tuple[str, ...], float](float)
        for key, amount in zip(keys, load):
            totals[key] += amount
        if len(totals) * regions > len(rows):
            reading.warn(f"some periods lack a row for some {layout.title(region)!r}, whose load then counts as 0")
        reading.note(f"the loads of each period are summed over {layout.title(region)!r}")
        return list(totals.values())
    for title in (layout.title(x) for x in layout.columns if layout.meaning(x) in (None, "name", "label")):
        if periods and len(set(keys)) < len(keys):
            remedy = f"if it names regions whose loads add up, give columns='{title}=region'"
            reading.leave(title, f"periods repeat, and the column {title!r} is not used, so each row is one: {remedy}")
    return load
