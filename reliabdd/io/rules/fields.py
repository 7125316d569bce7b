"""From the columns of a table, or the attributes of a graph, to items.

Whatever may bear on the result is used, named in a warning, or refused. The rest is kept as plain data.
"""

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

from reliabdd.errors import ModelError
from reliabdd.io.cells import Numeric, cleaned, decimal_mark_of, flag_in, is_missing, name_in, number_in
from reliabdd.io.rules.capacities import capacity_in
from reliabdd.io.rules.groups import names_groups, split_groups
from reliabdd.io.rules.items import Item, Source
from reliabdd.io.rules.kept_columns import COORDINATES, kept_cells
from reliabdd.io.rules.reading import Reading
from reliabdd.io.rules.value_columns import Field, ValueColumns
from reliabdd.io.rules.vocabulary import FLAG_MEANINGS, VALUE_MEANINGS, Column, glued, sounds_relevant
from reliabdd.runtime.files import located

_DIRECTIONS = dict.fromkeys(["directed", "oneway", "unidirectional", "forward", "arc", "simplex"], True)
_DIRECTIONS |= dict.fromkeys(["undirected", "twoway", "bidirectional", "both", "bothways", "mutual", "duplex"], False)
_DIRECTION_TITLES = ("type", "edgetype", "linktype", "direction", "directionality", "dir")
_STATE_TITLES = ("status", "state", "active", "enabled", "service", "operational")
_RUNNING = ("inservice", "in", "on", "up", "ok", "active", "existing", "operational", "live")
_NAMING = ("name", "component", "key", "group", "risks", "label")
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
            if key in columns and cell is not None and cell != "":
                filled[key][number] = cell
    fields = [Field(key, *columns[key], {i: _text(x) for i, x in filled[key].items()}) for key in columns]
    fields = [field._replace(column=_by_content(field, source)) for field in fields]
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
    for field in fields:
        used = field.key in values.used or _apply(field, filled[field.key], items, places, source, reading)
        if not used or field.column.meaning in ("length", "name"):
            _keep(field, filled[field.key], items, source)
        if not used and field.cells:
            _say_unused(field, source, reading, has_values=any(item.value for item in items))
    return items


def _text(cell: Any) -> str:
    if isinstance(cell, str):
        return cleaned(cell)
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return Numeric(repr(cell)) if isinstance(cell, float) or abs(cell) < 10**400 else "a huge number"
    return str(cell)


def _by_content(field: Field, source: Source) -> Column:
    """Some titles leave the meaning to what stands under them."""
    column, words = field.column, glued(field.title)
    if column.meaning is None and words in _DIRECTION_TITLES and source.noun == "link":
        if field.cells and all(glued(cell) in _DIRECTIONS or is_missing(cell) for cell in set(field.cells.values())):
            return Column("directed")
    elif column.meaning == "vague" and source.noun == "event" and words != "value":
        return Column("q", column.unit, plain=False)
    elif column.meaning == "label" and source.noun == "link":
        return Column() if _probable(set(field.cells.values())) else column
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
    for number, cell in field.cells.items():
        with located(places[number]):
            _set(items[number], str(meaning), cell, raw[number], field.title, source)
    if meaning not in ("name", "label") and field.cells:
        reading.note(f"{str(meaning).replace('_', ' ').replace('group', 'shared failures')} from {field.title!r}")
    return True


def _flag(cell: str) -> bool | None:
    return False if is_missing(cell) else flag_in(cell)


def _set(item: Item, meaning: str, cell: str, raw: Any, title: str, source: Source) -> None:
    listed = isinstance(raw, list | tuple)
    if meaning == "label":
        if not isinstance(raw, dict):
            item.data.setdefault("label", str(name_in(cell)) if cell.startswith("'") else str(cell))
    elif meaning in ("name", "key", "component"):
        absent = is_missing(cell) or (meaning == "component" and cell.casefold() == "nan")
        if not absent and not isinstance(raw, dict) and getattr(item, meaning) is None:
            setattr(item, meaning, _name(raw) if meaning == "component" or listed else _loose_name(cell))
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


def _say_unused(field: Field, source: Source, reading: Reading, has_values: bool) -> None:
    meaning, words, cells = field.column.meaning, glued(field.title), set(field.cells.values())
    if words in (*COORDINATES, "pos", "graphics") and source.noun != "link":
        return
    reading.unused[field.title] = None
    if meaning == "ignore" or all(map(is_missing, cells)):
        return
    what = f"{source.prefix}the {'column' if source.is_table else 'attribute'} {field.title!r} is not used"
    probable = _probable(cells)
    if meaning in ("shape", "scale", "unit", "length_unit", "length", "name", "key", "from", "to"):
        return
    if words in _STATE_TITLES and source.noun != "event":
        if not all(flag_in(cell) or glued(cell) in _RUNNING for cell in cells):
            reading.warn(
                f"{what}, so all rows count: if it is yes or no for that, give columns='{field.title}=in_service'"
            )
    elif meaning == "vague" and not probable and words == "value":
        return
    elif (
        meaning is not None
        or sounds_relevant(field.title)
        or words in _DIRECTION_TITLES[3:]
        or (probable and not has_values)
    ):
        remedy = (
            f"give its meaning, as in columns='{field.title}=q'"
            if meaning in (None, "vague", *VALUE_MEANINGS)
            else "mend it"
        )
        reading.warn(f"{what}, though it may bear on the result: {remedy}, or give columns='{field.title}=ignore'")


def _probable(cells: set[str]) -> bool:
    """Whether the cells could all be probabilities."""
    numbers = [number_in(cell) for cell in cells if not is_missing(cell)]
    return all(n is not None and 0 <= n <= 1 for n in numbers) and any(n not in (0, 1) for n in numbers)
