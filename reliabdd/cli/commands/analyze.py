"""`reliabdd analyze`"""

from argparse import ArgumentParser, Namespace
from typing import Any

import numpy as np

from reliabdd.analysis.probabilities.reliability import probabilities
from reliabdd.analysis.structure.certainty import why_certain
from reliabdd.api.system import System
from reliabdd.cli.session import Outcome
from reliabdd.query.subject import subject_of
from reliabdd.results.exports import Records
from reliabdd.results.summary import result_table
from reliabdd.results.text import number


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--method", default="bdd", help="bdd, scm, factoring, polygon, sdp, enumeration or dd")
    parser.add_argument("--bounds", type=float, metavar="TOLERANCE", help="certified bounds instead")
    parser.add_argument("--seconds", type=float, metavar="S", help="the time for the bounds, or for another method")
    parser.add_argument(
        "--first-failure",
        dest="repair",
        action="store_const",
        const=True,
        help="parts are repaired until the system first fails",
    )
    parser.add_argument("--mttf", action="store_true", help="give the mean time to failure instead")


def run(system: System, options: Namespace) -> Outcome:
    data: dict[str, Any] = {"components": len(system.components)}
    if options.mttf and options.bounds is None:
        mean = system.mttf(repair=options.repair)
        return Outcome(
            f"mttf  {number(mean, 10)} {system.time_unit or ''}".strip(),
            data | {"mttf": mean},
            Records.of_one(mttf=mean),
        )
    if options.bounds is not None:
        bounds = system.bounds(t=options.time, tolerance=options.bounds, seconds=options.seconds, repair=options.repair)
        data["reliability"] = {"lower": bounds.lower, "upper": bounds.upper}
        data |= {"unreliability": bounds.unreliability._asdict(), "converged": bounds.converged}
        data |= {"mttf": bounds.mttf._asdict()} if bounds.mttf else {}
        return Outcome(bounds.table().text(), data, bounds)
    subject = subject_of(system)
    works, fails = probabilities(subject, None, None, options.time, options.repair, options.method, options.seconds)
    reason = why_certain(subject, thorough=True) if np.any(works == 0) or np.any(fails == 0) else None
    table = result_table(subject.description, works, fails, options.time, reason)
    answers = {"reliability": works, "unreliability": fails}
    return Outcome(table.text(), answers | data, Records.of_one(**answers))
