"""Which kind of table a file is, and systems as tables."""

import csv
import io
import re

from reliabdd.errors import ModelError
from reliabdd.io.infrastructure import pandapower
from reliabdd.io.networks.parsed import ParsedNetwork
from reliabdd.io.requests import Request
from reliabdd.io.rules.reading import Reading
from reliabdd.io.tables import edge_lists, gate_tables, matrices, set_lists, study_tables
from reliabdd.io.tables.headers import has_header, names_ends
from reliabdd.io.tables.layouts import layout_of
from reliabdd.io.tables.sheets import Sheet, chosen_sheet, offered, sheets_of, used
from reliabdd.io.tables.workbooks import workbook
from reliabdd.model.description import Description

KINDS = ("edges", "matrix", "paths", "cuts", "tree", "loop")
_PFTA = re.compile(r"(?m)^(?:Gate|Event|Model): *\S+\s*\n- *\w+:")


def read(request: Request) -> ParsedNetwork | Description:
    kind, columns, wanted = map(request.take, ("kind", "columns", "sheet"))
    if kind not in (None, *KINDS):
        raise ModelError(f"kind={kind!r} is none of {', '.join(KINDS)}")
    sheets = sheets_of(
        request, lambda rows: has_header(rows) or gate_tables.holds_gates(rows) or study_tables.holds_a_loop(rows)
    )
    if wanted is None and kind is None and pandapower.is_its_workbook(sheets) and not columns:
        return pandapower.read(sheets, request)
    # Beside a sheet that was asked for, another list of links is taken for another network.
    sheets = offered(
        sheets,
        request,
        lambda other: wanted is not None and names_ends(other.rows) and not pandapower.is_its_workbook(sheets),
    )
    sheet, reading = (
        chosen_sheet(sheets, wanted, gate_tables.holds_gates, names_ends, study_tables.holds_a_loop, has_header),
        request.reading,
    )
    if not used(sheet, request).rows:
        raise ModelError("the file is empty")
    if _PFTA.search(sheet.text or ""):
        raise ModelError(
            "this looks like PFTA's text, which is not read: a fault tree may be Open-PSA's XML, Galileo's .dft, or a "
            "table under the header 'Gate,Type,Inputs'"
        )
    # Beside a table of values, `columns=` may name the columns of that.
    kind = kind or _kind_of(sheet, request, has_columns=bool(columns) or _names_a_column(sheet, reading))
    others = [other for other in sheets if other is not sheet and not other.is_hidden and has_header(other.rows)]
    nouns = {"edges": "an edge list", "matrix": "a matrix", "tree": "a fault tree", "loop": "a safety loop"}
    reading.note(nouns.get(kind, f"a list of {kind}"))
    if kind == "edges":
        return edge_lists.read(layout_of(sheet, reading, columns))
    if columns:
        raise ModelError("a list of columns applies only to an edge list: name the columns, as in columns='prob=q'")
    if kind == "tree":
        return gate_tables.read(sheet, others, request)
    if kind == "loop":
        return study_tables.read_loop(sheet, reading)
    if kind == "matrix":
        return matrices.read(sheet, request.options.get("directed"))
    return set_lists.read(sheet, kind, reading)


def _names_a_column(sheet: Sheet, reading: Reading) -> bool:
    return bool(reading.renamed) and any(x.casefold() in reading.renamed for row in sheet.rows[:60] for x in row.cells)


def _kind_of(sheet: Sheet, request: Request, has_columns: bool) -> str:
    if request.suffix in (".paths", ".cuts") and not has_columns:
        return request.suffix[1:]
    if gate_tables.holds_gates(sheet.rows):
        return "tree"
    if has_columns:
        return "edges"
    if study_tables.holds_a_loop(sheet.rows) and not names_ends(sheet.rows):
        return "loop"
    if declared := set_lists.declared_kind(sheet):
        return declared
    if matrices.looks_like_matrix(sheet):
        return "matrix"
    named = {"paths", "cuts"} & set(re.findall("[a-z]+", request.path.stem.lower().replace("sets", "s")))
    return (len(named) == 1 and not has_header(sheet.rows) and set_lists.kind_from_name(sheet, named.pop())) or "edges"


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
