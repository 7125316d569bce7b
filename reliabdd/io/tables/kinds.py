"""Which kind of table a file is, and systems as tables."""

import csv
import io
import re

from reliabdd.errors import ModelError
from reliabdd.io.networks import ParsedNetwork
from reliabdd.io.requests import Request
from reliabdd.io.tables import edge_lists, matrices, set_lists
from reliabdd.io.tables.headers import has_header
from reliabdd.io.tables.layouts import layout_of
from reliabdd.io.tables.sheets import read_sheet
from reliabdd.io.tables.workbooks import workbook
from reliabdd.model.description import Description

KINDS = ("edges", "matrix", "paths", "cuts")


def read(request: Request) -> ParsedNetwork | Description:
    path, encoding, directed = request.path, request.options.get("encoding"), request.options.get("directed")
    kind, columns, sheet = map(request.take, ("kind", "columns", "sheet"))
    if kind not in (None, *KINDS):
        raise ModelError(f"kind={kind!r} is none of {', '.join(KINDS)}")
    table = read_sheet(path, encoding, sheet, has_header)
    if not table.rows:
        raise ModelError("the file is empty")
    if kind is None and columns is None:
        kind = path.suffix.lower()[1:] if path.suffix.lower() in (".paths", ".cuts") else set_lists.declared_kind(table)
        named = {"paths", "cuts"} & set(re.findall("[a-z]+", path.stem.lower().replace("sets", "s")))
        if kind is None and matrices.looks_like_matrix(table):
            kind = "matrix"
        elif kind is None and len(named) == 1 and not has_header(table.rows):
            kind = set_lists.kind_from_name(table, named.pop())
    if kind in ("paths", "cuts"):
        return set_lists.read(table, kind)
    if kind == "matrix":
        return matrices.read(table, directed)
    return edge_lists.read(table, layout_of(table, columns))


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
