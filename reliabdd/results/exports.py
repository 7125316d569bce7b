"""A result's numbers as a DataFrame, or in a file. Names stay text, and numbers keep their digits."""

import csv
import io
import json
import math
import re
from collections.abc import Sequence
from fractions import Fraction
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from reliabdd.errors import MissingExtraError, ModelError, TooLargeError
from reliabdd.model.inputs.aliases import DataFrame, FilePath
from reliabdd.results.text import label
from reliabdd.runtime.files import checked_path, located, workbook_bytes, write_atomically

MOST_ROWS = 1_000_000
_LONGEST_CELL = 32_767


def optional(module: str, extra: str, purpose: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        raise MissingExtraError(f"{purpose} needs {module}: pip install 'reliabdd[{extra}]'") from None


class Exportable:
    """A result that has rows."""

    def _records(self) -> "Records":
        raise NotImplementedError

    def to_pandas(self) -> DataFrame:
        """The table as a DataFrame. This needs the extra "pandas".

        Returns
        -------
        pandas.DataFrame
            With all rows, and the names in its index.

        Examples
        --------
        >>> import reliabdd as rb
        >>> float(rb.series("a", "b").importance(0.5).to_pandas().loc["a", "birnbaum"])
        0.5
        """
        pandas, own = optional("pandas", "pandas", "to_pandas"), self._records()
        frame = pandas.DataFrame([row[own.keys :] for row in own.rows], columns=list(own.columns[own.keys :]))
        if own.keys == 1:
            frame.index = pandas.Index([row[0] for row in own.rows], name=own.columns[0], tupleize_cols=False)
        elif own.keys:
            frame.index = pandas.MultiIndex.from_tuples(
                [tuple(row[: own.keys]) for row in own.rows], names=own.columns[: own.keys]
            )
        return frame

    def save(self, path: FilePath) -> None:
        """Write the table to a file, whole or not at all.

        Parameters
        ----------
        path : str or path
            Ending in ".csv", ".xlsx" or ".json". In a CSV file, a name that a spreadsheet would take for a formula is
            written after an apostrophe.

        Examples
        --------
        >>> import reliabdd as rb
        >>> rb.series("a", "b").importance(0.5).save("ranking.xlsx")
        """
        target = table_path(path)
        with located(target):
            write_atomically(target, _WRITERS[target.suffix.lower()](self._records()))


class Records(Exportable):
    """The first `keys` columns hold names."""

    def __init__(self, columns: Sequence[str], rows: Sequence[Sequence[Any]], keys: int = 1) -> None:
        self.columns, self.rows, self.keys = list(columns), rows, keys

    @classmethod
    def of_one(cls, **figures: Any) -> "Records":
        return cls(list(figures), [list(figures.values())], 0)

    def first(self, count: int | None) -> "Records":
        return Records(self.columns, self.rows[:count], self.keys)

    def _records(self) -> "Records":
        return self


def records_of(result: Exportable) -> Records:
    return result._records()


def table_path(path: Any) -> Path:
    target = checked_path(path)
    if target.suffix.lower() not in _WRITERS:
        raise ModelError(f"{target}: a table is saved as .csv, .xlsx or .json")
    return target


def plain(item: Any) -> Any:
    """Strict JSON: what is infinite is the text "inf", and what is undefined is null."""
    if isinstance(item, dict):
        return {str(key): plain(value) for key, value in item.items()}
    if isinstance(item, list | tuple):
        return list(map(plain, item))
    if isinstance(item, float | Fraction):
        return float(item) if math.isfinite(item) else None if math.isnan(item) else str(item)
    if hasattr(item, "tolist"):
        return plain(item.tolist())
    return item if item is None or isinstance(item, str | int) else str(item)


def _cells(records: Records) -> list[list[Any]]:
    """Text, finite numbers, and None for an empty cell."""

    def cell(item: Any, is_name: bool) -> Any:
        if is_name or isinstance(item, str):
            return label(item)
        if isinstance(item, list | tuple):
            return ", ".join(map(label, item))
        found = plain(item)
        if isinstance(item, np.ndarray) and item.ndim:
            return json.dumps(found)
        return str(found) if isinstance(found, int) and abs(found) >= 10**15 else found

    return [
        [cell(item, place < records.keys) for place, item in enumerate(row)] for row in (records.columns, *records.rows)
    ]


def _csv(records: Records) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(
        [f"'{x}" if isinstance(x, str) and re.match(r"[\s']*[=+\-@]", x) else x for x in row] for row in _cells(records)
    )
    # Without the mark, a spreadsheet takes the file to be in its own code page.
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")


def _xlsx(records: Records) -> bytes:
    import openpyxl
    from openpyxl.styles import Font

    book, rows = openpyxl.Workbook(), _cells(records)
    sheet = book.worksheets[0]
    for number, row in enumerate(rows, 1):
        for column, item in enumerate(row, 1):
            if isinstance(item, str) and len(item) > _LONGEST_CELL:
                raise TooLargeError(f"a cell of row {number} is too long for a workbook: save as .csv or .json")
            cell = sheet.cell(number, column, item)
            if isinstance(item, str):
                cell.data_type, cell.number_format = "s", "@"
    for cell, items in zip(sheet[1], zip(*rows[:200])):
        cell.font = Font(bold=True)
        sheet.column_dimensions[cell.column_letter].width = min(50, 2 + max(len(str(item)) for item in items))
    sheet.freeze_panes = "A2"
    return workbook_bytes(book)


def _json(records: Records) -> bytes:
    rows = (json.dumps(plain(dict(zip(records.columns, row)))) for row in records.rows)
    return ("[\n" + ",\n".join(rows) + "\n]\n").encode()


_WRITERS = {".csv": _csv, ".xlsx": _xlsx, ".json": _json}
