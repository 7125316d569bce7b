"""`reliabdd report`"""

from argparse import ArgumentParser, Namespace

from reliabdd.api.system import System
from reliabdd.cli.commands.supply import add_feeder_arguments
from reliabdd.cli.session import Outcome, refuse_overwriting
from reliabdd.model.components.repair_rule import QUANTITIES
from reliabdd.model.networks.network import node_attribute
from reliabdd.query.subject import subject_of
from reliabdd.results.text import printable
from reliabdd.runtime.files import checked_path


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--seconds", type=float, metavar="S", help="for each method of the cross-check")
    parser.add_argument("--of", choices=QUANTITIES, help="the headline (default: by the values' repair and tests)")
    parser.add_argument("--title", metavar="TEXT", help="default: from the file's name")
    parser.add_argument("-o", "--output", metavar="FILE", default="report.html", help="default: report.html")
    add_feeder_arguments(parser)


def run(system: System, options: Namespace) -> Outcome:
    from reliabdd.report.page import write_report

    refuse_overwriting(target := checked_path(options.output), options)
    if options.switching is not None or options.transfer != 1 or options.customers or options.demand:
        given = {key: vars(options)[key] for key in ("title", "switching", "transfer", "customers", "demand")}
        system.report(target, t=options.time, **given)
        options.used += [node_attribute(subject_of(system).description.root.detail, x) for x in ("customers", "demand")]
        return Outcome(printable(f"Wrote {target}"), {"output": options.output})
    check = write_report(subject_of(system), target, options.time, options.title, options.seconds, options.of)
    data = {"output": options.output, "agree": bool(check and check.agree)}
    return Outcome(printable(f"Wrote {target}"), data, status=int(bool(check and check.disagreeing)))
