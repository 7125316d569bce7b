"""`reliabdd polynomial`"""

from argparse import ArgumentParser, Namespace

from reliabdd.api.system import System
from reliabdd.cli.session import Outcome
from reliabdd.results.exports import Records


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--form", choices=["expanded", "bernstein", "failure"], default="expanded")


def run(system: System, options: Namespace) -> Outcome:
    text = str(system.polynomial(options.form))
    counts = {"path_counts": system.path_counts()} if options.json else {}
    return Outcome(
        f"{'Q(q)' if options.form == 'failure' else 'R(p)'} = {text}",
        {"form": options.form, "polynomial": text} | counts,
        Records.of_one(form=options.form, polynomial=text),
    )
