"""`reliabdd adequacy`"""

from argparse import ArgumentParser, Namespace

from reliabdd.api.studies import adequacy
from reliabdd.cli.session import Outcome


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "units", metavar="UNITS", help="a table of the units: capacity, count, and FOR or MTTF and MTTR"
    )
    parser.add_argument("--load", dest="demands", metavar="FILE", required=True, help="a table with each hour's load")
    parser.add_argument("--report", metavar="FILE", help="write an HTML page too")
    parser.add_argument("--ignore", nargs="+", metavar="NAME", default=(), help="columns to leave unused")
    parser.add_argument("--columns", metavar="MEANINGS", help="such as Size=capacity")
    parser.add_argument("--sheet", nargs="+", metavar="NAME", help="the sheets of workbooks")
    parser.add_argument("--encoding", metavar="NAME", help="such as cp1250, where it is not recognised")
    parser.add_argument("--json", action="store_true", help="print JSON")


def run(system: None, options: Namespace) -> Outcome:
    found = adequacy(
        options.units,
        options.demands,
        **{key: vars(options)[key] for key in ("ignore", "columns", "sheet", "encoding")},
    )
    if options.report:
        found.report(options.report)
    data = {"lole": found.lole, "eens": found.eens, "lolp": found.lolp}
    return Outcome(found.table().text(), data, found, read_as=found._origin.summary() if found._origin else "")
