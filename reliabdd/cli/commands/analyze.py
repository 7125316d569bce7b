"""`reliabdd analyze`"""

from argparse import ArgumentParser, Namespace
from typing import Any

from reliabdd.api.system import System
from reliabdd.cli.session import Outcome
from reliabdd.model.assignment import assign
from reliabdd.results.exports import Records


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--method", default="bdd", help="bdd, scm, factoring, polygon, sdp or enumeration")
    parser.add_argument("--bounds", type=float, metavar="TOLERANCE", help="certified bounds instead")
    parser.add_argument("--seconds", type=float, metavar="S", help="the time for the bounds, or for another method")


def run(system: System, options: Namespace) -> Outcome:
    data: dict[str, Any] = {"components": len(system.components)}
    if options.bounds is not None:
        bounds = system.bounds(t=options.time, tolerance=options.bounds, seconds=options.seconds)
        data["reliability"] = {"lower": bounds.lower, "upper": bounds.upper}
        data |= {"unreliability": bounds.unreliability._asdict(), "converged": bounds.converged}
        return Outcome(bounds.table().text(), data, bounds)
    plain = system._valued(None, None, options.time)
    values = assign(plain._inventory, t=options.time)
    works, fails = map(values.shaped, plain._probability(values, options.method, options.seconds))
    table = system._result_table(works, fails, options.time)
    sides = {"reliability": works, "unreliability": fails}
    return Outcome(table.text(), sides | data, Records.of_one(**sides))
