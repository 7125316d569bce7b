"""What the columns of a table mean, and the component's value that a row gives."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import Any

from reliabdd.errors import ModelError
from reliabdd.io.cells import decimal_mark_of, number_in, probability_value, quantity_in
from reliabdd.io.sheets import SEARCHED_ROWS, Row, Sheet
from reliabdd.model.lifetimes import exponential, weibull
from reliabdd.model.names import some
from reliabdd.model.values import Value, same_value

_SYNONYMS = {
    "from": "from source src start origin tail u node1 nodea fromnode nodefrom sourcenode startnode aend end1 von",
    "to": "to target dst dest destination sink end head v node2 nodeb tonode nodeto targetnode endnode bend zend "
    "end2 nach",
    "p": "p reliability availability rel avail uptime successprobability survivalprobability probabilityofsuccess "
    "linkreliability edgereliability linkavailability zuverlassigkeit verfugbarkeit",
    "q": "q unreliability unavailability failureprobability probabilityoffailure failureprob failprob pfail pfailure "
    "pf pfd ausfallwahrscheinlichkeit",
    "rate": "rate failurerate lambda λ hazardrate fit ausfallrate",
    "mttf": "mttf mtbf",
    "shape": "shape weibullshape beta β",
    "scale": "scale weibullscale eta η characteristiclife",
    "component": "component duct srlg sharedcomponent",
    "name": "name node id event basicevent element part item link edge componentname componentid",
    "key": "key",
    "directed": "directed oneway",
    "vague": "probability prob pr chance value wahrscheinlichkeit",
}
_ROLE_OF = {word: role for role, words in _SYNONYMS.items() for word in words.split()}
VALUE_ROLES = ("p", "q", "rate", "mttf", "shape", "scale")
_BRACKETS = re.compile(r"[(\[](.*?)[)\]]")
_SCALED = re.compile(r"ppm|‰|mill|10\s*[\^⁻⁶⁹-]|\de[+-]?\d|\d{3}", re.IGNORECASE)
_MISSING = ("", "-", "–", "n/a", "na", "null", "none")


def role_of(header: str) -> str | None:
    plain = unicodedata.normalize("NFKD", _BRACKETS.sub("", header)).casefold()
    word = re.sub(
        r"(in)?(percent|pct)$|per(hour|h|year)$",
        "",
        "".join(filter(str.isalnum, re.sub(r"\bin\s*%", "", plain))),
    )
    if word == "p" and re.search(r"fail|down", header, re.IGNORECASE):
        return "q"
    return _ROLE_OF.get(word)


@dataclass
class Layout:
    """The columns of a table by role, and the rows below its header."""

    columns: dict[str, int]
    rows: list[Row]
    header: Row | None = None
    decimal_mark: str | None = None
    factors: dict[str, Fraction] = field(default_factory=dict)

    def cell(self, row: Row, role: str) -> str:
        return row.cell(self.columns[role]) if role in self.columns else ""

    def value(self, row: Row) -> Value | None:
        if self.header is not None and len(row.cells) > len(self.header.cells):
            raise ModelError(
                f"it has {len(row.cells)} cells but the header has {len(self.header.cells)}: name every column, and "
                "quote a name or a number that holds the separator"
            )
        numbers = {
            role: self._number(role, cell)
            for role in VALUE_ROLES
            if (cell := self.cell(row, role)).lower() not in _MISSING
        }
        return value_of(numbers)

    def _number(self, role: str, cell: str) -> Decimal | Fraction:
        number = number_in(cell) if role in ("p", "q") else quantity_in(cell, self.decimal_mark)
        if number is None:
            raise ModelError(f"{role} is {cell!r:.60}, which is not a number")
        factor = self.factors.get(role) if not cell.endswith("%") else None
        if factor is None:
            return number
        return number * factor if isinstance(number, Fraction) else number.scaleb(1 - len(str(factor.denominator)))


def value_of(numbers: Mapping[str, Decimal | Fraction]) -> Value | None:
    """One value from the numbers of a row, by role. They may repeat each other, but not differ."""
    values = [probability_value(side, numbers[side]) for side in ("p", "q") if side in numbers]
    if "rate" in numbers:
        values.append(Value("p", exponential(float(numbers["rate"]))))
    if "mttf" in numbers:
        if numbers["mttf"] <= 0:
            raise ModelError(f"the mean time to failure is {numbers['mttf']}, but must be positive")
        values.append(Value("p", exponential(float(1 / numbers["mttf"]))))
    if ("shape" in numbers) != ("scale" in numbers):
        raise ModelError("a Weibull lifetime needs both a shape and a scale")
    if "shape" in numbers:
        values.append(Value("p", weibull(float(numbers["shape"]), float(numbers["scale"]))))
    if not all(same_value(values[0], other) for other in values[1:]):
        given = " and ".join(f"{role} = {number}" for role, number in numbers.items())
        raise ModelError(f"both {given} are given, and they differ: keep one, or choose with columns=")
    return values[0] if values else None


def _header_cells(row: Row) -> list[str]:
    first = (
        row.cells[0].lstrip("#%/ ")
        if row.is_comment or row.cells[0].startswith("#") and len(row.cells[0]) > 1
        else row.cells[0]
    )
    return [first, *row.cells[1:]] if first or not row.cells[0] else row.cells[1:]


def header_place(rows: list[Row], renamed: Mapping[str, str] | None = None) -> int | None:
    """Where the header is: the first row without numbers that names two ends, or a kind of value."""
    for place, row in enumerate(rows[:SEARCHED_ROWS]):
        cells = _header_cells(row)
        roles = [_role(cell, renamed or {}) for cell in cells]
        below = [other for other in rows[place + 1 : place + 4] if not other.is_comment]
        if (
            any(number_in(cell) is not None for cell in cells)
            and not {"from", "to"} <= {role for role, cell in zip(roles, cells) if len(cell) > 1}
            or len(cells) < 2
            or (row.is_comment and below and len(cells) != len(below[0].cells))
        ):
            continue
        valued = [i for i, role in enumerate(roles) if role in (*VALUE_ROLES, "vague")]
        if {"from", "to"} <= set(roles):
            # "u v" or "source sink" may be a link between nodes of those names.
            ends = {cells[roles.index("from")], cells[roles.index("to")]}
            if valued or not any(
                ends & set(other.cells) and other.cells != cells for other in rows[:place] + rows[place + 1 : 1000]
            ):
                return place
        elif any(number_in(other.cell(i)) is not None for other in below for i in valued) and not (
            len(cells) == 2
            and len(cells[valued[0]]) == 1
            and cells[valued[0]] in (c for other in below for c in other.cells)
        ):
            return place
    return None


def has_header(rows: list[Row]) -> bool:
    return header_place(rows) is not None


def _role(header: str, renamed: Mapping[str, str]) -> str | None:
    return renamed.get(header.casefold()) or role_of(header)


def parsed_columns(columns: Any) -> list[str] | dict[str, str]:
    """The option: roles in the order of the columns, or roles for headers; as text, "from,to,q" or "prob=q"."""
    if isinstance(columns, str):
        items = [item.strip() for item in columns.split(",")]
        columns = dict(item.rsplit("=", 1) for item in items) if all("=" in item for item in items) else items

    def role(word: Any) -> str:
        found = "ignore" if str(word) in ("", "-", "_", "ignore", "None") else role_of(str(word))
        if found in (None, "vague"):
            raise ModelError(f"columns: {word!r} is none of {some([*list(_SYNONYMS)[:-1], 'ignore'], 20)}")
        return str(found)

    if isinstance(columns, Mapping):
        return {str(header).strip().casefold(): role(word) for header, word in columns.items()}
    return list(map(role, columns or ())) or {}


def layout_of(sheet: Sheet, columns: Any = None) -> Layout:
    """The roles that the header or the option gives; none if there is neither."""
    given = parsed_columns(columns)
    renamed = given if isinstance(given, dict) else {}
    rows, place = sheet.rows, header_place(sheet.rows, renamed)
    if place is None:
        rows = without_title([row for row in rows if not row.is_comment])
        # A row of words over a column of numbers is a header, even if no word is known.
        numeric = (
            [i for i in range(2, len(rows[-1].cells)) if all(number_in(row.cell(i)) is not None for row in rows[1:])]
            if rows
            else []
        )
        if (
            len(rows) > 1
            and numeric
            and all(rows[0].cell(i) and not re.search(r"^\W*\d", rows[0].cell(i)) for i in numeric)
        ):
            recurring = {cell for row in rows[1:] for cell in row.cells[:2]}
            place = (
                None
                if recurring & set(rows[0].cells[:2]) and len(numeric) == 1 and rows[0].cells[:2] != ["a", "b"]
                else 0
            )
    header = None if place is None else Row(rows[place].number, _header_cells(rows[place]))
    for row in rows[: place or 0]:
        if (
            header
            and not row.is_comment
            and len(row.filled) == len(header.filled)
            and number_in(row.filled[-1]) is not None
            and len(row.filled) > 2
        ):
            raise ModelError(f"row {row.number} looks like data, but stands above the header in row {header.number}")
    body = [
        row
        for row in rows[0 if place is None else place + 1 :]
        if not row.is_comment and (header is None or row.cells != header.cells)
    ]
    if unknown := [name for name in renamed if header is None or name not in map(str.casefold, header.cells)]:
        raise ModelError(f"columns: there is no column {some(unknown)}")
    roles = given if isinstance(given, list) else [_role(cell, renamed) for cell in (header.cells if header else ())]
    layout = Layout(_columns(roles, header), body, header)
    numbers = (layout.cell(row, role) for row in body for role in VALUE_ROLES)
    layout.decimal_mark = decimal_mark_of(numbers) or ("." if sheet.delimiter in (None, ",", " ") else None)
    for role in VALUE_ROLES:
        if header and role in layout.columns:
            _note_unit(layout, role, header)
    return layout


def without_title(rows: list[Row]) -> list[Row]:
    """Leading rows of one cell are a title, unless the table has that name: then a row is cut short."""
    start = next((i for i, row in enumerate(rows) if len(row.filled) > 1), 0)
    names = {cell for row in rows[start:] for cell in row.cells}
    return [row for row in rows[:start] if row.filled[0] in names] + rows[start:]


def _columns(roles: list[Any], header: Row | None) -> dict[str, int]:
    found: dict[str, int] = {}
    where = f"row {header.number}: " if header else ""
    for column, role in enumerate(roles):
        if role in found and role in (*VALUE_ROLES, "from", "to"):
            raise ModelError(
                f"{where}columns {found[role] + 1} and {column + 1} both mean {role!r}: rename one, or give columns="
            )
        if role not in (None, "ignore"):
            found.setdefault(role, column)
    if header and "vague" in found and not found.keys() & set(VALUE_ROLES):
        name = header.cells[found["vague"]]
        raise ModelError(
            f"{where}the column {name!r} is ambiguous: rename it 'p' if it is the probability of working, or 'q' if "
            f"of failing; or give columns='{name}=q'"
        )
    return found


def _note_unit(layout: Layout, role: str, header: Row) -> None:
    title = header.cell(layout.columns[role])
    if role in ("p", "q", "rate") and re.search(r"%|percent|pct", title, re.IGNORECASE):
        layout.factors[role] = Fraction(1, 100)
        bare = [number_in(cell) for row in layout.rows if (cell := layout.cell(row, role)) and not cell.endswith("%")]
        if role == "p" and bare and all(number is not None and number <= 1 for number in bare):
            raise ModelError(
                f"row {header.number}: {title!r} says per cent, but no value is above 1: drop the % or scale them"
            )
    elif role == "rate" and re.search(r"\bfit\b", title, re.IGNORECASE):
        layout.factors[role] = Fraction(1, 10**9)
    if _SCALED.search(title) and not (role == "rate" and "fit" in title.lower()):
        raise ModelError(f"row {header.number}: the unit of {title!r} scales its values: write them out in full")


def assume_reliabilities(layout: Layout, column: int, example: str) -> None:
    """Without a header, a column is taken for p only if all of it is at least one half."""
    for row in layout.rows:
        number = number_in(row.cell(column))
        if number is not None and not 0.5 <= number <= 1:
            raise ModelError(
                f"row {row.number}: without a header it is ambiguous whether {row.cell(column)} is a reliability, a "
                f"failure probability or something else: add a header such as '{example}', or give columns='{example}'"
            )
    layout.columns["p"] = column
