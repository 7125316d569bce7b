"""`reliabdd uncertainty`"""

from argparse import ArgumentParser, Namespace

from reliabdd.api.system import System
from reliabdd.cli.session import Outcome
from reliabdd.errors import warn


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--samples", type=int, default=10_000, metavar="N", help="default: 10000")
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="default: 0")


def run(system: System, options: Namespace) -> Outcome:
    spread = system.uncertainty(t=options.time, samples=options.samples, seed=options.seed).unreliability
    if spread.samples.min() == spread.samples.max():
        warn("all samples are equal, since no deviate bears on the result")
    data = {"mean": spread.mean, "deviation": spread.deviation, "quantiles": dict(spread.quantiles)}
    return Outcome(f"The unreliability in {spread.table().text()}", {"unreliability": data}, spread)
