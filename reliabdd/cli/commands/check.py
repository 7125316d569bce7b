"""`reliabdd check`"""

from argparse import ArgumentParser, Namespace

from reliabdd.api.system import System
from reliabdd.cli.session import Outcome

_ROW_KEYS = ("method", "reliability", "unreliability", "interval", "difference", "agrees", "seconds", "skipped")


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--seconds", type=float, metavar="S", help="for each method (default: 60 for factoring, else 5)"
    )
    parser.add_argument(
        "--of", default="reliability", help="or unavailability, mean_unavailability or failure_frequency"
    )


def run(system: System, options: Namespace) -> Outcome:
    check = system.cross_check(t=options.time, seconds=options.seconds, of=options.of)
    data = {
        "agree": check.agree,
        "reliability": check["bdd"].reliability,
        "unreliability": check["bdd"].unreliability,
    }
    return Outcome(
        check.table().text(),
        data | {"methods": [{key: getattr(row, key) for key in _ROW_KEYS} for row in check]},
        check,
        int(not check.agree),
    )
