"""`reliabdd report`"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from reliabdd.cli.session import Outcome
from reliabdd.errors import ModelError
from reliabdd.io.files import checked_path, located, write_atomically
from reliabdd.io.formats import extensions
from reliabdd.results.text import printable
from reliabdd.system import System

_OTHER_FORMATS = (
    ".pdf", ".ps", ".eps", ".doc", ".docx", ".odt", ".rtf", ".tex", ".md", ".rst", ".ppt", ".pptx", ".odp", ".xls",
    ".ods", ".png", ".jpg", ".jpeg", ".gif", ".svg", ".tif", ".tiff", ".bmp", ".webp", ".epub", ".ipynb", ".yaml",
    ".yml", ".zip", ".dot", ".pickle",
)  # fmt: skip


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--seconds", type=float, metavar="S", help="for each method of the cross-check")
    parser.add_argument("-o", "--output", metavar="FILE", default="report.html", help="default: report.html")


def run(system: System, options: Namespace) -> Outcome:
    from reliabdd.report.page import report

    target = checked_path(options.output)
    if target.resolve() in [Path(name).resolve() for name in [*options.files, options.values] if name]:
        raise ModelError(f"{target} is an input, and the report would overwrite it: choose another -o")
    if target.suffix.lower() in (*_OTHER_FORMATS, *extensions()):
        raise ModelError(f"a report is an HTML page, not {target.suffix}: name it .html, and print that from a browser")
    page, found = report(system, Path(options.files[0]).name, options.time, options.seconds)
    with located(target):
        write_atomically(target, page.encode(errors="replace"))
    return Outcome(
        printable(f"Wrote {target}"),
        {"output": options.output, "agree": found.agree},
        int(bool(found.disagreeing)),
    )
