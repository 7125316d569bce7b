"""Lists of path sets or cut sets: one set in each row."""

import re

from reliabdd.errors import ModelError
from reliabdd.io.cells import cell_of, name_in, number_in, refuse_two_spellings
from reliabdd.io.files import located
from reliabdd.io.tables.sheets import Row, Sheet, split
from reliabdd.model.description import Description
from reliabdd.model.set_lists import read_sets

_HEADING = re.compile(
    r"\W*(?:min(?:imal|\.)?[ _-]?)?(path|cut)(?:s|[ _-]?sets?)\b(?: (?:of|for) .*|\W*)", re.IGNORECASE
)


def _heading(rows: list[Row]) -> tuple[int, str] | None:
    for row in rows[:10]:
        if found := _HEADING.fullmatch(" ".join(row.filled)):
            return row.number, f"{found[1].lower()}s"
    return None


def declared_kind(sheet: Sheet) -> str | None:
    heading = _heading(sheet.rows)
    return heading[1] if heading else None


def kind_from_name(sheet: Sheet, kind: str) -> str | None:
    """The file's name decides only for rows that are no edge list."""
    widths = {len(row.cells) for row in sheet.rows if not row.is_comment}
    if widths == {2}:
        raise ModelError(f"the rows may be links or {kind}: give kind='edges' or kind='{kind}'")
    valued = all(
        (number := number_in(row.cell(2))) is not None and 0 < number < 1 for row in sheet.rows if not row.is_comment
    )
    return None if valued else kind


def read(sheet: Sheet, kind: str) -> Description:
    heading = _heading(sheet.rows)
    if heading and heading[1] != kind:
        raise ModelError(f"row {heading[0]} says that these are {heading[1]}, not {kind}")
    rows = sheet.rows
    if sheet.text is not None:
        text = (
            re.sub(r"(?m)^[ \t]*[{\[(]|[}\])][ \t,;]*$", "", sheet.text)
            if re.search(r"(?m)^\s*[{\[(]", sheet.text)
            else sheet.text
        )
        kept = {row.number for row in rows if not row.is_comment and (not heading or row.number > heading[0])}
        body = "\n".join(line for number, line in enumerate(text.split("\n"), 1) if number in kept)
        marks = [mark for mark in "\t;," if mark in re.sub(r'"[^"]*"', "", body)]
        if len(marks) > 1 and any(
            set(cell) & set(marks) for row in split(re.sub(r'"[^"]*"', "x", body), marks[0]) for cell in row.cells
        ):
            raise ModelError(
                f"both {marks[0]!r} and {marks[1]!r} separate names: use one, and quote a name that holds the other"
            )
        rows = split(text, marks[0] if marks else " ")
    sets = []
    for row in rows:
        if row.is_comment or (heading and row.number <= heading[0]):
            continue
        with located(f"row {row.number}"):
            if _HEADING.fullmatch(" ".join(row.filled)):
                raise ModelError("a second list begins here: keep one list in a file")
            if row.filled[0].endswith(":"):
                raise ModelError(f"{row.filled[0]!r} looks like a label, not a component: remove it")
            sets.append(list(map(name_in, row.filled)))
    if not sets:
        raise ModelError(f"the file holds no {kind}")
    refuse_two_spellings(dict.fromkeys(name for members in sets for name in members))
    return Description(*read_sets(sets, cuts=kind == "cuts", as_listed=False), from_sets=True)


def rows_of(description: Description, wanted: str | None) -> list[list[str]]:
    root = description.root
    kind = description.set_list
    if kind is None or wanted not in (None, kind):
        raise ModelError(
            f"this system is no list of {wanted or 'sets'}: list its sets with 'reliabdd paths' or "
            "'cuts', or save as .json"
        )
    if any(entry.value for entry in description.inventory.entries):
        raise ModelError(f"a list of {kind} cannot hold the stored values: save as .json")
    refuse_two_spellings(description.inventory.names)
    rows = [[cell_of(part.detail) for part in term.inputs] for term in root.inputs]
    texts = {cell for row in rows for cell in row}
    unsafe = any(re.search(r"^[#%/{\[(]|[,;:]|[}\])]$", text) or _HEADING.fullmatch(text) for text in texts)
    if not rows or not all(rows) or unsafe or len(texts) < len(description.inventory.names):
        raise ModelError(f"a list of {kind} cannot hold an empty set, or these names: save as .json")
    # The empty cell shows the separator, so that a name with a space in it stays one name.
    return [[f"minimal {kind}"], *(row + [""] * (len(row) == 1) for row in rows)]
