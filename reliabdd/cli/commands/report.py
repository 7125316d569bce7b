"""`reliabdd report`"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from reliabdd.cli.commands import check
from reliabdd.cli.session import Outcome
from reliabdd.errors import ModelError
from reliabdd.io.files import located, write_atomically
from reliabdd.results.text import printable
from reliabdd.system import System


def add_arguments(parser: ArgumentParser) -> None:
    check.add_arguments(parser)
    parser.add_argument("-o", "--output", metavar="FILE", default="report.html", help="default: report.html")


def run(system: System, options: Namespace) -> Outcome:
    from reliabdd.report.page import report

    target = Path(options.output)
    if target.resolve() in [Path(name).resolve() for name in [*options.files, options.values] if name]:
        raise ModelError(f"{target} is an input, and the report would overwrite it: choose another -o")
    page, found = report(system, Path(options.files[0]).name, options.time, options.seconds)
    with located(target):
        write_atomically(target, page.encode(errors="replace"))
    return Outcome(
        printable(f"Wrote {target}"),
        {"output": options.output, "agree": found.agree},
        int(bool(found.disagreeing)),
    )
