"""Which kind of table a file is, and systems as tables."""

import csv
import io
import re
from functools import partial
from itertools import pairwise

from reliabdd.errors import ModelError
from reliabdd.io.infrastructure import pandapower
from reliabdd.io.networks.parsed import ParsedNetwork
from reliabdd.io.requests import Request
from reliabdd.io.rules.schemas import LOAD, LOOP, UNITS
from reliabdd.io.rules.vocabulary import meaning_of
from reliabdd.io.tables import edge_lists, gate_tables, loops, matrices, set_lists
from reliabdd.io.tables.headers import has_header, names_ends
from reliabdd.io.tables.layouts import layout_of
from reliabdd.io.tables.sheets import Row, Sheet, chosen_sheet, offered, sheets_of, used
from reliabdd.io.tables.study_tables import header_for, meanings_in
from reliabdd.io.tables.workbooks import workbook
from reliabdd.model.description import Description

KINDS = ("edges", "matrix", "paths", "cuts", "tree", "loop")
_NAMING = (None, "from", "to", "name")
_PFTA = re.compile(r"(?m)^(?:Gate|Event|Model): *\S+\s*\n- *\w+:")


def read(request: Request) -> ParsedNetwork | Description:
    kind, columns, wanted = map(request.take, ("kind", "columns", "sheet"))
    if kind not in (None, *KINDS):
        raise ModelError(f"kind={kind!r} is none of {', '.join(KINDS)}")
    reading, holds_a_loop = request.reading, partial(loops.holds_a_loop, reading=request.reading)
    sheets = sheets_of(request, lambda rows: has_header(rows) or gate_tables.holds_gates(rows) or holds_a_loop(rows))
    if wanted is None and kind is None and pandapower.is_its_workbook(sheets) and not columns:
        return pandapower.read(sheets, request)
    # Beside a sheet that was asked for, another list of links is taken for another network.
    sheets = offered(
        sheets,
        request,
        lambda other: wanted is not None and names_ends(other.rows) and not pandapower.is_its_workbook(sheets),
    )
    sheet = chosen_sheet(sheets, wanted, gate_tables.holds_gates, names_ends, holds_a_loop, has_header)
    if not used(sheet, request).rows:
        raise ModelError("the file is empty")
    if _PFTA.search(sheet.text or ""):
        raise ModelError(
            "this looks like PFTA's text, which is not read: a fault tree may be Open-PSA's XML, Galileo's .dft, or a "
            "table under the header 'Gate,Type,Inputs'"
        )
    kind = kind or _kind_of(sheet, request, [column.meaning for column in columns or ()])
    others = [other for other in sheets if other is not sheet and not other.is_hidden and has_header(other.rows)]
    nouns = {"edges": "an edge list", "matrix": "a matrix", "tree": "a fault tree", "loop": "a safety loop"}
    reading.note(nouns.get(kind, f"a list of {kind}"))
    if kind == "edges":
        return edge_lists.read(layout_of(sheet, reading, columns))
    if kind == "loop":
        return loops.read(sheet, reading, columns)
    request.options |= {"columns": columns} if columns else {}  # They are those of the table of values.
    if kind == "tree":
        return gate_tables.read(sheet, others, request)
    if kind == "matrix":
        return matrices.read(sheet, request.options.get("directed"))
    return set_lists.read(sheet, kind, reading)


def _kind_of(sheet: Sheet, request: Request, listed: list[str | None]) -> str:
    """Weigh the headings, the cells and `columns=` together. Only what no other kind fits is an edge list."""
    reading, top = request.reading, sheet.rows[:60]
    renamed = [reading.column(cell).meaning for row in top for cell in row.cells if cell.casefold() in reading.renamed]
    has_ends = {"from", "to"} <= {*listed, *renamed}
    if request.suffix in (".paths", ".cuts") and not (has_ends or renamed):
        return request.suffix[1:]
    is_tree, has_ends = gate_tables.holds_gates(sheet.rows), has_ends or names_ends(sheet.rows)
    is_loop = not has_ends and ("voting" in listed or loops.holds_a_loop(sheet.rows, reading))
    if (
        is_tree
        and (header := header_for(top, LOOP, reading))
        and {"du", "voting"} <= meanings_in(header, LOOP, reading)
    ):
        raise ModelError("this may be a fault tree or a safety loop: say which with kind='tree' or kind='loop'")
    if is_tree or is_loop:
        return "tree" if is_tree else "loop"
    for schema, beside in ((UNITS, {"q", "count"}), (LOAD, {"period"})):
        header = None if has_ends or renamed else header_for(top, schema, reading, 2)
        if header and meanings_in(header, schema, reading) & beside and not _shares_names(sheet, header):
            raise ModelError(
                f"this may be an edge list, or a table of {'generating units' if schema is UNITS else 'loads'} for "
                "adequacy(): head its ends 'from' and 'to', or give kind='edges', if it is an edge list"
            )
    if renamed or "from" in listed:
        return "edges"
    if declared := set_lists.declared_kind(sheet):
        return declared
    if matrices.looks_like_matrix(sheet):
        return "matrix"
    named = {"paths", "cuts"} & set(re.findall("[a-z]+", request.path.stem.lower().replace("sets", "s")))
    return (len(named) == 1 and not has_header(sheet.rows) and set_lists.kind_from_name(sheet, named.pop())) or "edges"


def _shares_names(sheet: Sheet, header: Row) -> bool:
    """The two ends of a network's links have names in common, unless it has a link or two."""
    body = [row for row in sheet.rows[:1000] if row.number > header.number]
    free = [
        {row.cell(i) for row in body} - {""} for i, title in enumerate(header.cells) if meaning_of(title) in _NAMING
    ]
    return any(first & second for first, second in pairwise(free))


def write(description: Description, suffix: str) -> bytes:
    rows = _rows_of(description, suffix)
    return workbook(rows) if suffix == ".xlsx" else _delimited(rows, "," if suffix == ".csv" else "\t")


def _rows_of(description: Description, suffix: str) -> list[list[str]]:
    if suffix in (".paths", ".cuts") or description.from_sets:
        return set_lists.rows_of(description, {".paths": "paths", ".cuts": "cuts"}.get(suffix))
    return edge_lists.rows_of(description)


def _delimited(rows: list[list[str]], delimiter: str) -> bytes:
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator="\n").writerows(rows)
    return text.getvalue().encode()
