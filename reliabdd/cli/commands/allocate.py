"""`reliabdd allocate`"""

from argparse import ArgumentParser, Namespace

from reliabdd.api.system import System
from reliabdd.cli.session import Outcome
from reliabdd.errors import ModelError
from reliabdd.io.cells import number_in
from reliabdd.io.tables.design_tables import read_options
from reliabdd.model.inputs.names import bare_title
from reliabdd.query.subject import subject_of


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--options", required=True, metavar="FILE", help="a row for each type: component, p, cost, ...")
    parser.add_argument(
        "--limits", "--limit", nargs="+", action="extend", default=[], metavar="NAME=MOST", help="such as cost=130"
    )
    parser.add_argument("--target", type=float, metavar="R", help="reach this reliability at the least cost")
    parser.add_argument("--max-units", type=int, default=8, metavar="N", help="for one component (default: 8)")
    parser.add_argument("--no-mixing", dest="mixing", action="store_false", help="one type for each component")
    parser.add_argument("--seconds", type=float, metavar="S", help="then stop with the best design found")


def run(system: System, options: Namespace) -> Outcome:
    limits = {}
    for name, _, most in (text.partition("=") for text in options.limits):
        if (amount := number_in(most)) is None:
            raise ModelError(f"--limits takes a resource with its most, such as cost=130, and not {name!r}")
        limits[bare_title(name)] = float(amount)
    found = system.allocate(
        read_options(options.options, subject_of(system).description), limits, target=options.target,
        max_units=options.max_units, mixing=options.mixing, seconds=options.seconds, t=options.time,
    )  # fmt: skip
    data = {key: getattr(found, key) for key in ("reliability", "unreliability", "used", "optimal", "bound")}
    data["counts"] = [{"component": name, "counts": counts} for name, counts in found.counts.items()]
    return Outcome(found.table().text(), data, found)
