"""Results as text and as HTML. Whatever a name holds, it is shown as text."""

import html
import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Context, Decimal
from fractions import Fraction
from typing import Any

import numpy as np

_MOST_ROWS = 60
_LONG_CELL = 40


def printable(text: str) -> str:
    """The text with control characters spelled out, so that it cannot steer a terminal."""
    return text if text.isprintable() else "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def label(name: Any) -> str:
    """A name without quotes."""
    if isinstance(name, tuple):
        return f"({', '.join(map(label, name))})"
    return printable(str(name))


def number(value: Any, digits: int = 6) -> str:
    if isinstance(value, np.ndarray):
        return np.array2string(value.ravel(), precision=digits, threshold=4, edgeitems=1, max_line_width=200)
    if isinstance(value, Fraction) and max(abs(value.numerator), value.denominator) > 10**15:
        value = float(value)
    if not isinstance(value, float):
        return printable(str(value))
    text = f"{value:.{digits}g}"
    if text == "1" and value < 1:  # nearly sure is not sure
        return probability_text(value, 1 - value, 2)
    return text


def probability_text(value: Any, complement: Any, digits: int = 12) -> str:
    """A probability with enough digits to show how far it is from 1."""
    if not isinstance(value, float) or not 0 < complement < 1e-3:
        return number(value, digits)
    nines = -math.floor(math.log10(complement)) - 1
    if nines > 20:
        return f"1 - {complement:.6g}"
    exact = Context(prec=max(digits, nines + min(digits, 6))).subtract(Decimal(1), Decimal(complement))
    return f"{exact:f}".rstrip("0")


@dataclass(frozen=True)
class Table:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""

    def shortened(self, most: int = _MOST_ROWS) -> "Table":
        if len(self.rows) <= most:
            return self
        note = f"… and {len(self.rows) - most:,} more rows. {self.note}".strip()
        return Table(self.title, self.header, self.rows[:most], note)

    def text(self) -> str:
        grid = [[printable(cell) for cell in row] for row in (self.header, *self.rows) if row]
        widths = [min(_LONG_CELL, max(map(len, column))) for column in zip(*grid)]
        lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in grid]
        return "\n".join(line for line in (printable(self.title), *lines, printable(self.note)) if line)

    def html(self) -> str:
        def row(tag: str, cells: Sequence[str]) -> str:
            shown = "".join(f'<{tag} style="text-align:left">{_escaped(cell)}</{tag}>' for cell in cells)
            return f"<tr>{shown}</tr>" if cells else ""

        title = f"<p><strong>{_escaped(self.title)}</strong></p>" if self.title else ""
        body = "".join(row("td", cells) for cells in self.rows)
        note = f"<p>{_escaped(self.note)}</p>" if self.note else ""
        # The classes keep a notebook's MathJax away from dollar signs in names.
        return (
            f'<div class="tex2jax_ignore mathjax_ignore">{title}'
            f"<table><thead>{row('th', self.header)}</thead><tbody>{body}</tbody></table>{note}</div>"
        )


def _escaped(text: str) -> str:
    return html.escape(printable(text))


class Tabular:
    """A result that shows itself as a table, in a terminal and in a notebook."""

    def table(self) -> Table:
        raise NotImplementedError

    def __repr__(self) -> str:
        return self.table().shortened().text()

    def _repr_html_(self) -> str:
        return self.table().shortened().html()
