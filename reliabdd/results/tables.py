"""Results as tables, in text and in HTML. Whatever a name holds, it is shown as text."""

import html
from collections.abc import Sequence
from dataclasses import dataclass, replace

from reliabdd.results.exports import Exportable, Records
from reliabdd.results.mathematics import FormulaText, shown
from reliabdd.results.text import printable
from reliabdd.runtime.pickling import pickled_as

_MOST_ROWS = 60
_LONG_CELL = 40
_NO_MATHEMATICS = ' class="tex2jax_ignore mathjax_ignore"'


@pickled_as("Table", "title", "header", "rows", "note")
@dataclass(frozen=True)
class Table(Exportable):
    """Rows of text: how a result shows itself. A result's `table()` gives one.

    Attributes
    ----------
    title, note : str
        The lines above and below the rows.
    header : sequence of str
        The columns' titles.
    rows : sequence of sequences of str
        The cells.

    Examples
    --------
    >>> import reliabdd as rb
    >>> rb.catalog.bridge().minimal_cuts().table().rows
    [['2', '2'], ['3', '2']]
    """

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""

    def shortened(self, most: int = _MOST_ROWS) -> "Table":
        """The table with only its first rows.

        Parameters
        ----------
        most : int, default 60
            The number of rows to keep.

        Returns
        -------
        Table
            Its note says how many rows were left out.

        Examples
        --------
        >>> import reliabdd as rb
        >>> table = rb.Table("Pumps", ["name", "state"], [["a", "works"], ["b", "failed"]])
        >>> table.shortened(1).note
        '… and 1 more rows.'
        """
        if len(self.rows) <= most:
            return self
        note = f"… and {len(self.rows) - most:,} more rows. {self.note}".strip()
        return Table(self.title, self.header, self.rows[:most], note)

    def text(self) -> str:
        """The table as plain text.

        Returns
        -------
        str
            In aligned columns, with control characters spelled out.

        Examples
        --------
        >>> import reliabdd as rb
        >>> table = rb.Table("Pumps", ["name", "state"], [["a", "works"], ["b", "failed"]])
        >>> print(table.text())
        Pumps
        name  state
        a     works
        b     failed
        """
        grid = [[printable(cell) for cell in row] for row in (self.header, *self.rows) if row]
        widths = [min(_LONG_CELL, max(map(len, column))) for column in zip(*grid)]
        lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in grid]
        return "\n".join(line for line in (printable(self.title), *lines, printable(self.note)) if line)

    def html(self) -> str:
        """The table as a piece of HTML.

        Returns
        -------
        str
            Every cell is escaped, so a name is always shown as text.

        Examples
        --------
        >>> import reliabdd as rb
        >>> table = rb.Table("Pumps", ["name", "state"], [["a", "works"], ["b", "failed"]])
        >>> "<strong>Pumps</strong>" in table.html()
        True
        """

        # The classes keep a notebook's MathJax away from dollar signs in names.
        has_formulas = any(isinstance(cell, FormulaText) for cells in self.rows for cell in cells)
        outer, inner = ("", _NO_MATHEMATICS) if has_formulas else (_NO_MATHEMATICS, "")

        def cell(tag: str, text: str) -> str:
            if isinstance(text, FormulaText):
                formula = rf"\(\displaystyle {_escaped(shown(text.value, latex=True))}\){_escaped(text.unit)}"
                room = min(_LONG_CELL, len(text))  # or MathJax would break a formula to fit its column
                return f'<{tag} style="text-align:left;min-width:{room}ch">{formula}</{tag}>'
            return f'<{tag}{inner} style="text-align:left">{_escaped(text)}</{tag}>'

        def row(tag: str, cells: Sequence[str]) -> str:
            return f"<tr>{''.join(cell(tag, text) for text in cells)}</tr>" if cells else ""

        title = f"<p{inner}><strong>{_escaped(self.title)}</strong></p>" if self.title else ""
        body = "".join(row("td", cells) for cells in self.rows)
        note = f"<p{inner}>{_escaped(self.note)}</p>" if self.note else ""
        head = row("th", self.header)
        return f"<div{outer}>{title}<table><thead>{head}</thead><tbody>{body}</tbody></table>{note}</div>"

    def _records(self) -> Records:
        width = max(map(len, (self.header, *self.rows)))
        return Records([*self.header, *(f"column {i + 1}" for i in range(len(self.header), width))], self.rows, 0)

    def _repr_html_(self) -> str:
        return self.shortened().html()


def _escaped(text: str) -> str:
    return html.escape(printable(text))


class Tabular(Exportable):
    """A result that shows itself as a table, in a terminal and in a notebook."""

    def table(self) -> Table:
        """The result as rows of text, all of them. The usual display stops after 60.

        Returns
        -------
        Table
            With the methods `text` and `html`.

        Examples
        --------
        >>> import reliabdd as rb
        >>> print(rb.catalog.bridge().minimal_cuts().table().text())
        4 minimal cut sets
        size  sets
        2     2
        3     2
        """
        raise NotImplementedError

    def _display(self) -> Table:
        return self.table().shortened()

    def __repr__(self) -> str:
        table = self._display()
        rows = [list(map(format, row)) for row in table.rows]
        return replace(table, rows=rows).text()

    def _repr_html_(self) -> str:
        return self._display().html()
