"""One self-contained HTML page about a system."""

import html
import io
import re
from collections.abc import Callable
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from reliabdd import __version__, plot
from reliabdd.errors import Error
from reliabdd.model.names import sort_key
from reliabdd.model.network import elements_of
from reliabdd.plot.canvas import new_axes_on
from reliabdd.results.checks import CrossCheck
from reliabdd.results.tables import Table
from reliabdd.results.text import labelled, number, printable
from reliabdd.runtime.quiet import warnings_hidden
from reliabdd.system import System

_RANKED, _CUTS = 20, 10
_LARGEST_FOR_CUTS = 3_000_000
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #22303c; background: white; max-width: 62rem;
       margin: 2rem auto; padding: 0 1rem }
h1 { font-size: 1.6rem; overflow-wrap: anywhere }
h2 { font-size: 1.15rem; margin-top: 2.2rem; border-bottom: 1px solid #d5dde5 }
div { overflow-x: auto }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; font-size: .9rem }
th, td { padding: .25rem .9rem .25rem .4rem; vertical-align: top }
td:not(:last-child) { white-space: nowrap }
tbody tr:nth-child(odd) { background: #f3f6f9 }
section:first-of-type table { font-size: 1.1rem }
svg { max-width: 100%; height: auto }
footer { margin-top: 2.5rem; color: #66737f; font-size: .85rem }
"""


def _svg(draw: Callable[[], Any]) -> str:
    text = io.StringIO()
    # The browser sets the text in its own fonts, so glyphs that Matplotlib lacks are no loss.
    with (
        new_axes_on(Figure),
        matplotlib.rc_context({"svg.fonttype": "none"}),
        warnings_hidden(),
    ):
        draw().figure.savefig(text, format="svg", metadata=dict.fromkeys(["Creator", "Date", "Format", "Type"]))
    return re.sub(r' xmlns(:xlink)?="[^"]*"', "", text.getvalue()[text.getvalue().index("<svg") :], count=2)


def _or_why_not(make: Callable[[], str]) -> str:
    try:
        return make()
    except Error as error:
        return f"<p>Not shown: {html.escape(printable(str(error)))}.</p>"


def _picture(system: System, t: float | None) -> str:
    root = system._description.root
    if elements_of(root) is not None:
        return _svg(lambda: plot.network(system, t=t))
    return _svg(lambda: plot.blocks(system) if root.label is None else plot.fault_tree(system))


def _ranking(system: System, t: float | None) -> str:
    importance = system.importance(t=t)
    return _svg(lambda: plot.importance(importance, top=_RANKED)) + importance.table().shortened(_RANKED).html()


def _cuts(system: System, t: float | None) -> str:
    if system.size > _LARGEST_FOR_CUTS:
        return "<p>Not shown: the diagram is large, so they would take long. Ask 'reliabdd cuts --likely'.</p>"
    family, labels = system.minimal_cuts(), system._description.labels
    rows = [
        [number(cut.probability), ", ".join(labelled(name, labels) for name in sorted(cut, key=sort_key))]
        for cut in family.most_likely(_CUTS, t=t)
    ]
    return Table(
        "",
        ["probability", "failed components"],
        rows,
        f"There are {family.count():,} minimal cut sets in all.",
    ).html()


def report(system: System, title: str, t: float | None, seconds: float | None) -> tuple[str, CrossCheck]:
    check = system.cross_check(t=t, seconds=seconds)
    sections = {
        "Result": system._result_table(check["bdd"].reliability, check["bdd"].unreliability, t).html(),
        "Structure": _or_why_not(lambda: _picture(system, t)),
        "Importance ranking": _or_why_not(lambda: _ranking(system, t)),
        "Most likely cut sets": _or_why_not(lambda: _cuts(system, t)),
        "Cross-check": check.table().html(),
    }
    heading = f"Reliability of {html.escape(printable(title))}"
    body = "\n".join(f"<section><h2>{name}</h2>\n{content}</section>" for name, content in sections.items())
    page = (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        '<meta http-equiv="Content-Security-Policy" content="default-src \'none\'; style-src '
        "'unsafe-inline'; img-src data:\">\n"
        f"<title>{heading}</title><style>{_STYLE}</style></head>\n<body><h1>{heading}</h1>\n{body}\n"
        f"<footer>Made by reliabdd {__version__}. Components are taken to fail independently.</footer></body></html>\n"
    )
    return page, check
