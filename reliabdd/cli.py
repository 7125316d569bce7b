"""The command line: arguments in, one command run, errors out as one line."""

import argparse
import os
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

from reliabdd import __version__
from reliabdd.errors import Error, ModelError

_COMMANDS = {
    "analyze": "the reliability and the unreliability",
    "polynomial": "the exact reliability polynomial",
    "importance": "the components, ranked by importance",
    "cuts": "the minimal cut sets",
    "paths": "the minimal path sets",
    "check": "the value by every independent method; status 1 unless they agree",
    "convert": "the system in another format, chosen by the extension",
    "report": "one self-contained HTML page",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ModelError(f"{message}; see '{self.prog} --help'")


def _shared_options() -> _Parser:
    shared = _Parser(add_help=False)
    shared.add_argument("files", nargs="+", metavar="FILE", help="the system; an Open-PSA model may have several")
    shared.add_argument("--json", action="store_true", help="print JSON")
    values = shared.add_argument_group("values")
    values.add_argument("--p", help="one reliability for all components, such as 0.99, 99%% or 9/10")
    values.add_argument("--q", help="one failure probability for all components")
    values.add_argument("--time", type=float, metavar="T", help="the mission time, for lifetimes")
    values.add_argument("--values", metavar="FILE", help="a table of component values")
    model = shared.add_argument_group("the model")
    model.add_argument("--terminals", nargs="+", metavar="NODE", help="nodes to connect (default: all)")
    model.add_argument("--sources", nargs="+", metavar="NODE", help="nodes, any of which may feed a terminal")
    model.add_argument("--failing", choices=["edges", "nodes", "both"], help="default: edges, and nodes with a value")
    model.add_argument("--perfect", nargs="+", metavar="NAME", help="nodes, or links as A-B, that never fail")
    model.add_argument("--directed", action=argparse.BooleanOptionalAction, help="whether links run one way")
    model.add_argument("--top", metavar="GATE", help="the top gate of a fault tree")
    model.add_argument("--order", metavar="HEURISTIC", help="the variable order (default: auto)")
    model.add_argument("--memory", metavar="SIZE", help="the memory budget, such as 4GB")
    tables = shared.add_argument_group("reading tables")
    tables.add_argument("--kind", choices=["edges", "matrix", "paths", "cuts"], help="what the table holds")
    tables.add_argument("--columns", metavar="ROLES", help="such as from,to,q or probability=q")
    tables.add_argument("--sheet", metavar="NAME", help="the sheet of a workbook")
    tables.add_argument("--encoding", metavar="NAME", help="such as cp1250, where it is not recognised")
    return shared


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="reliabdd", description="Exact system reliability on binary decision diagrams.")
    parser.add_argument("--version", action="version", version=f"reliabdd {__version__}")
    chooser, shared = (
        parser.add_subparsers(dest="command", required=True, metavar="COMMAND"),
        _shared_options(),
    )
    command = {
        name: chooser.add_parser(name, parents=[shared], help=text, description=f"Gives {text}.", allow_abbrev=False)
        for name, text in _COMMANDS.items()
    }
    command["analyze"].add_argument("--method", default="bdd", help="bdd, scm, factoring, polygon, sdp or enumeration")
    command["analyze"].add_argument("--bounds", type=float, metavar="TOLERANCE", help="certified bounds instead")
    command["polynomial"].add_argument("--form", choices=["expanded", "bernstein", "failure"], default="expanded")
    command["importance"].add_argument("--fussell-vesely", action="store_true", help="add this costlier measure")
    for name, default in (("importance", None), ("cuts", 1000), ("paths", 1000)):
        command[name].add_argument(
            "--limit", type=int, default=default, metavar="N", help=f"list N (default: {default or 'all'})"
        )
    for name in ("cuts", "paths"):
        command[name].add_argument("--likely", action="store_true", help="the likeliest first, not the smallest")
    for name in ("check", "report"):
        command[name].add_argument(
            "--seconds", type=float, metavar="S", help="for each method (default: 60 for factoring, else 5)"
        )
    command["convert"].add_argument("-o", "--output", metavar="FILE", help="default: the last FILE")
    command["report"].add_argument("-o", "--output", metavar="FILE", default="report.html", help="default: report.html")
    return parser


def parsed(arguments: Sequence[str] | None) -> argparse.Namespace:
    return _parser().parse_args(arguments)


def main(arguments: Sequence[str] | None = None) -> int:
    """Status 0: done. 1: the methods do not confirm each other. 2: bad input, or too large."""
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        options = parsed(arguments)
        from reliabdd import commands

        with warnings.catch_warnings(action="ignore", category=UserWarning):  # the output has their notes
            status = commands.run(options)
        sys.stdout.flush()
        return status
    except (Error, MemoryError) as error:
        from reliabdd.commands import message_for_shell

        print(f"reliabdd: {message_for_shell(str(error) or 'out of memory: lower --memory')}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("reliabdd: interrupted", file=sys.stderr)
        return 130
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
