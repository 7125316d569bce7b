"""Pieces of HTML. Whatever a name holds, it is shown as text."""

import html
import io
import math
import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import matplotlib
from matplotlib.figure import Figure

from reliabdd.plot.canvas import new_axes_on
from reliabdd.results.text import number, printable
from reliabdd.runtime.quiet import warnings_hidden

_MOST_ROWS, _SHOWN_ROWS = 12_000, 40


class Number(NamedTuple):
    """A cell that sorts by its value."""

    value: float
    text: str


def figure(value: Any, digits: int = 4) -> Number:
    value = float(value)
    return Number(value, "–" if math.isnan(value) else "∞" if math.isinf(value) else number(value, digits))


def percent(share: Any) -> Number:
    share = float(share)
    text = f"{100 * share:.1f}%" if abs(share) >= 5e-4 else "<0.1%" if share > 0 else f"{100 * share + 0.0:.1g}%"
    return Number(share, "–" if math.isnan(share) else text)


def text(words: str) -> str:
    return html.escape(printable(words))


def paragraph(words: str, kind: str = "") -> str:
    return f'<p class="{kind}">{text(words)}</p>' if kind else f"<p>{text(words)}</p>"


def bullets(items: Iterable[str]) -> str:
    return f"<ul>{''.join(f'<li>{text(item)}</li>' for item in items)}</ul>"


def facts(pairs: Iterable[Sequence[str]], anchored: bool = False) -> str:
    """If `anchored`, a link can point to each term."""
    items = []
    for term, words in pairs:
        anchor = f' id="{text(term.lower().replace(" ", "-"))}"' if anchored else ""
        items.append(f"<dt{anchor}>{text(term)}</dt><dd>{text(words)}</dd>")
    return f"<dl>{''.join(items)}</dl>"


def table(header: Sequence[str], rows: Sequence[Sequence[Any]], printed: int = 25) -> str:
    """A cell is text or a `Number`. Empty columns are left out. On paper it ends after `printed` rows."""
    kept = [i for i in range(len(header)) if any(row[i] for row in rows)]
    numeric = {i for i in kept if any(isinstance(row[i], Number) for row in rows)}

    def cell(item: str | Number) -> str:
        if isinstance(item, Number):
            return f'<td data-value="{item.value:.12g}">{text(item.text)}</td>'
        return f"<td>{text(item)}</td>"

    kinds = ['class="number" ' if i in numeric else "" for i in kept]
    head = "".join(f'<th {kind}scope="col" tabindex="0">{text(header[i])}</th>' for i, kind in zip(kept, kinds))
    body = "\n".join(f"<tr>{''.join(cell(row[i]) for i in kept)}</tr>" for row in rows[:_MOST_ROWS])
    is_long, notes = len(rows) > max(printed, _SHOWN_ROWS), []
    if len(rows) > _MOST_ROWS:
        notes.append(paragraph(f"The table has the first {_MOST_ROWS:,} of {len(rows):,} rows.", "note"))
    if is_long:
        notes.append(paragraph(f"Scroll in the table for the rest of its {len(rows):,} rows.", "note screen"))
    if len(rows) > printed:
        notes.append(paragraph(f"On paper, this table ends after {printed} of its {len(rows):,} rows.", "note paper"))
    return (
        f'<div class="rows print-{printed}{" long" if is_long else ""}" tabindex="0"><table>'
        f"<thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>{''.join(notes)}"
    )


def drawn(draw: Callable[[], Any], caption: str) -> str:
    """A picture of Matplotlib's. The browser sets its text, so glyphs that Matplotlib lacks are no loss."""
    content = io.StringIO()
    with new_axes_on(Figure), matplotlib.rc_context({"svg.fonttype": "none"}), warnings_hidden():
        draw().figure.savefig(content, format="svg", metadata=dict.fromkeys(["Creator", "Date", "Format", "Type"]))
    svg = re.sub(r' xmlns(:xlink)?="[^"]*"', "", content.getvalue()[content.getvalue().index("<svg") :], count=2)
    # A picture's style sheet would hold for the whole page.
    return (
        f"<figure>{re.sub(r'(?s)<style.*?</style>', '', svg, count=1)}<figcaption>{text(caption)}</figcaption></figure>"
    )
