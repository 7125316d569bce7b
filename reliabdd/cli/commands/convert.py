"""`reliabdd convert`"""

from argparse import ArgumentParser, Namespace

from reliabdd.api.system import System
from reliabdd.cli.session import Outcome
from reliabdd.errors import ModelError
from reliabdd.query.subject import subject_of
from reliabdd.results.summary import summary
from reliabdd.results.text import printable


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("-o", "--output", metavar="FILE", help="default: the last FILE")
    parser.set_defaults(prepare=_find_target)


def run(system: System, options: Namespace) -> Outcome:
    system.save(options.output)
    return Outcome(
        printable(f"Wrote {options.output}: {summary(subject_of(system).description).title}"),
        {"output": options.output},
    )


def _find_target(options: Namespace) -> None:
    if options.output is None:
        if len(options.files) < 2:
            raise ModelError("convert needs a file to write: reliabdd convert FILE TARGET")
        options.output = options.files.pop()
