"""`reliabdd candidates`"""

from argparse import ArgumentParser, Namespace
from fractions import Fraction

from reliabdd.api.system import System
from reliabdd.cli.session import Outcome
from reliabdd.io.tables.design_tables import read_candidates
from reliabdd.model import questions
from reliabdd.query.subject import subject_of


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--links", required=True, metavar="FILE", help="a row for each new link: from, to, and a value")


def run(system: System, options: Namespace) -> Outcome:
    links = read_candidates(options.links, subject_of(system).asked(questions.CANDIDATE_LINKS).description)
    values = {link: amount if side == "p" else 1 - Fraction(str(amount)) for link, (side, amount) in links.items()}
    found = system.candidate_links(values, t=options.time)
    rows = [{"link": link, "unreliability": risk} for link, risk in found.items()]
    return Outcome(found.table().text(), {"unreliability": found.without, "candidates": rows}, found)
