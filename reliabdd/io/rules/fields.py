"""From the columns of a table, or the attributes of a graph, to items.

Whatever may bear on the result is used, named in a warning, or refused. What is not used is kept as plain data.
"""

import re
from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from reliabdd.errors import ModelError
from reliabdd.io.cells import Numeric, cleaned, decimal_mark_of, flag_in, is_missing, name_in, number_in
from reliabdd.io.rules.capacities import capacity_in
from reliabdd.io.rules.items import Item, Source
from reliabdd.io.rules.kept_columns import kept_cells
from reliabdd.io.rules.reading import Cause, Reading
from reliabdd.io.rules.risk_groups import names_groups, split_groups
from reliabdd.io.rules.unused_columns import probable, say_unused
from reliabdd.io.rules.value_columns import Field, ValueColumns
from reliabdd.io.rules.vocabulary import (
    DIRECTION_TITLES,
    FLAG_MEANINGS,
    KEPT_MEANINGS,
    Column,
    glued,
)
from reliabdd.model.inputs.units import kinds_in
from reliabdd.model.networks.feeders import feeder_meaning
from reliabdd.runtime.files import located

_DIRECTIONS = dict.fromkeys(["directed", "oneway", "unidirectional", "forward", "arc", "simplex"], True)
_DIRECTIONS |= dict.fromkeys(["undirected", "twoway", "bidirectional", "both", "bothways", "mutual", "duplex"], False)
_NAMING = ("name", "component", "key", "group", "risks", "label")
_COUNT = r"[1-9]\d{0,2}(?:[.,]0)?"
_WORDS = {"group": "shared failures", "count": "numbers of parallel links", "cause": "common-cause groups"}
_RESERVED = ("p", "q", "component", "risks", "perfect", "label")


class Record(NamedTuple):
    """One row, or the attributes of one node or link."""

    where: str
    cells: Mapping[Any, Any]


def items_of(
    records: Sequence[Record], columns: Mapping[Any, tuple[str, Column]], source: Source, reading: Reading
) -> list[Item]:
    """An item for each record. `columns` has the title and the meaning of each key that the caller has not used."""
    filled: dict[Hashable, dict[int, Any]] = defaultdict(dict)
    for number, record in enumerate(records):
        for key, cell in record.cells.items():
            if key in columns and cell is not None and cell != "" and cell == cell:  # pandas leaves NaN in a blank
                filled[key][number] = cell
    fields = [Field(key, *columns[key], {i: _text(x) for i, x in filled[key].items()}) for key in columns]
    has_scale = any(field.column.meaning == "scale" for field in fields)
    fields = [_as_kept(field._replace(column=_by_content(field, source, has_scale)), reading) for field in fields]
    items, places = [Item() for _ in records], [record.where for record in records]
    values = ValueColumns(fields, source, reading)
    values.give(items, places)
    if source.is_table:
        cells = {cell for field in fields if field.column.meaning not in _NAMING for cell in field.cells.values()}
        source = source._replace(decimal_mark=decimal_mark_of(cells) or source.decimal_mark)
    capacities = [field for field in fields if source.noun == "link" and glued(field.title) == "capacity"]
    if len(capacities) == 1 and capacities[0].column.meaning is None:
        fields.remove(capacities[0])
        reading.unused["capacity"] = None
        for number, raw in filled[capacities[0].key].items():
            items[number].data["capacity"] = capacity_in(raw, source.decimal_mark)
    switchgear = {field.key: own for field in fields if source.noun == "link" and (own := feeder_meaning(field.title))}
    for field in fields:
        if field.key in switchgear and "device" in switchgear.values() and field.column.meaning is None:
            reading.note(f"{field.title!r} is for the supply of a feeder, with a switching time")
            _keep(field, filled[field.key], items, source)
            continue
        used = field.key in values.used or _apply(field, filled[field.key], items, places, source, reading)
        if not used or field.column.meaning in ("length", "name"):
            _keep(field, filled[field.key], items, source)
        if not used and field.cells:
            say_unused(field, source, reading, has_values=any(item.value for item in items))
    return items


def _text(cell: Any) -> str:
    if isinstance(cell, str):
        return cleaned(cell)
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return Numeric(repr(cell)) if isinstance(cell, float) or abs(cell) < 10**400 else "a huge number"
    return str(cell)


def _as_kept(field: Field, reading: Reading) -> Field:
    """A column that `columns=` calls a capacity, customers or a demand is kept under that name."""
    if (meaning := field.column.meaning) not in KEPT_MEANINGS:
        return field
    reading.note(f"{field.title!r} is the {meaning}")
    return field._replace(title=str(meaning), column=Column())


def _by_content(field: Field, source: Source, has_scale: bool) -> Column:
    """Some titles leave the meaning to what stands under them."""
    column, words = field.column, glued(field.title)
    if column.meaning is None and words in DIRECTION_TITLES and source.noun == "link":
        if field.cells and all(glued(cell) in _DIRECTIONS or is_missing(cell) for cell in set(field.cells.values())):
            return Column("directed")
    elif column.meaning == "vague" and source.noun == "event" and words != "value":
        return Column("q", column.unit, plain=False)
    elif column.meaning == "shape" and words in ("beta", "β") and not has_scale:
        shares = [_share(cell, column) for cell in set(field.cells.values()) if not is_missing(cell)]
        return column._replace(meaning="beta_factor") if all(x is not None and x <= 0.5 for x in shares) else column
    elif column.meaning == "label" and source.noun == "link":
        return Column() if probable(set(field.cells.values())) else column
    elif column.meaning in ("group", "risks"):
        return column if names_groups(set(field.cells.values()), words) else Column()
    return column


def _apply(
    field: Field, raw: dict[int, Any], items: list[Item], places: list[str], source: Source, reading: Reading
) -> bool:
    """Give the items what a column that holds no value says. False if it says nothing here."""
    meaning, is_link = field.column.meaning, source.noun == "link"
    applies = {
        "component": is_link,
        "group": source.noun != "event",
        "risks": source.noun != "event",
        "key": is_link,
        "count": is_link,
        "beta_factor": True,
        "cause": True,
        "directed": is_link,
        "two_way": is_link,
        "in_service": source.noun in ("link", "component"),
        "name": is_link,
        "label": True,
        **dict.fromkeys(FLAG_MEANINGS, source.noun in ("node", "component")),
        "perfect": source.noun != "event",
    }
    if not applies.get(str(meaning)):
        return False
    if meaning in (*FLAG_MEANINGS, "in_service", "two_way") and any(
        _flag(cell) is None for cell in field.cells.values()
    ):
        return False
    if meaning == "count" and not all(is_missing(x) or re.fullmatch(_COUNT, x) for x in field.cells.values()):
        return False
    if meaning == "cause" and not names_groups(set(field.cells.values()), "risk"):
        return False
    for number, cell in field.cells.items():
        with located(places[number]):
            _set(items[number], field, cell, raw[number])
    if meaning not in ("name", "label") and field.cells:
        reading.note(f"{_WORDS.get(str(meaning), str(meaning).replace('_', ' '))} from {field.title!r}")
    return True


def _flag(cell: str) -> bool | None:
    return False if is_missing(cell) else flag_in(cell)


def _share(cell: str, column: Column) -> Fraction | None:
    number = number_in(cell)
    in_percent = "percent" in kinds_in(column.unit) and not cell.endswith("%")
    return None if number is None else Fraction(number) / (100 if in_percent else 1)


def _set(item: Item, field: Field, cell: str, raw: Any) -> None:
    meaning, title, listed = str(field.column.meaning), field.title, isinstance(raw, list | tuple)
    if meaning == "label":
        if not isinstance(raw, dict):
            item.data.setdefault("label", str(name_in(cell)) if cell.startswith("'") else str(cell))
    elif meaning in ("name", "key", "component"):
        absent = is_missing(cell) or (meaning == "component" and cell.casefold() == "nan")
        if not absent and not isinstance(raw, dict) and getattr(item, meaning) is None:
            setattr(item, meaning, _name(raw) if meaning == "component" or listed else _loose_name(cell))
    elif meaning in ("count", "beta_factor", "cause") and is_missing(cell):
        return
    elif meaning == "count":
        item.count = int(number_in(cell) or 1)
    elif meaning == "cause":
        item.cause = Cause(name_in(cell) if split_groups(cell) else None, item.cause.beta if item.cause else None)
    elif meaning == "beta_factor":
        if (beta := _share(cell, field.column)) is None or not 0 <= beta <= 1:
            raise ModelError(f"the common-cause factor {title!r} is {cell!r:.60}, but must be from 0 to 1, or in %")
        item.cause = Cause(item.cause.group if item.cause else None, beta)
    elif meaning == "group":
        item.groups += tuple(map(_text, raw)) if listed else (cell,)
    elif meaning == "risks":
        item.risks += tuple(map(_name, raw) if listed else map(name_in, split_groups(cell)))
    elif meaning in ("directed", "two_way"):
        flag = None if is_missing(cell) else _DIRECTIONS.get(glued(cell), flag_in(cell))
        if flag is None and not is_missing(cell):
            raise ModelError(f"{title!r} is {cell!r:.60}, but must be yes or no")
        item.directed = flag if meaning == "directed" or flag is None else not flag
    elif meaning == "in_service":
        item.in_service = is_missing(cell) or bool(flag_in(cell))
    elif _flag(cell):
        item.flags |= {meaning}


def _name(raw: Any) -> Any:
    if isinstance(raw, list | tuple):
        return tuple(map(_name, raw))
    return name_in(cleaned(raw)) if isinstance(raw, str) else raw if isinstance(raw, int | float) else str(raw)


def _loose_name(cell: str) -> Any:
    """A name that nothing depends on, so that a spreadsheet's error in it is no cause to refuse the file."""
    return str(cell) if cell.startswith("#") else name_in(str(cell))


def _keep(field: Field, raw: dict[int, Any], items: list[Item], source: Source) -> None:
    if field.title in _RESERVED or not field.title:
        return
    for number, cell in (kept_cells(field.title, raw, source.decimal_mark) if source.is_table else raw).items():
        items[number].data[field.title] = str(cell) if isinstance(cell, str) else cell
