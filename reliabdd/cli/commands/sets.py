"""`reliabdd cuts` and `reliabdd paths`"""

from argparse import ArgumentParser, Namespace
from itertools import islice
from typing import Any

from reliabdd.arguments import whole_number
from reliabdd.cli.session import Outcome
from reliabdd.model.names import sort_key
from reliabdd.results.text import labelled, number
from reliabdd.system import System


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--limit", type=int, default=1000, metavar="N", help="list N (default: 1000)")
    parser.add_argument("--likely", action="store_true", help="the likeliest first, not the smallest")


def run(system: System, options: Namespace) -> Outcome:
    family = system.minimal_cuts() if options.command == "cuts" else system.minimal_paths()
    limit, sizes = whole_number(options.limit, "--limit", 0), family.count_by_size()
    chosen: list[Any] = family.most_likely(limit, t=options.time) if options.likely else list(islice(family, limit))
    listed = [sorted(members, key=sort_key) for members in chosen]
    lines = [
        "{" + ", ".join(labelled(name, system._description.labels) for name in members) + "}" for members in listed
    ]
    data = {"count": sum(sizes.values()), "count_by_size": sizes, "sets": listed}
    if options.likely:
        data["probabilities"] = [members.probability for members in chosen]
        lines = [f"{number(members.probability):<12} {line}" for members, line in zip(chosen, lines)]
    if more := sum(sizes.values()) - len(listed):
        lines.append(f"... and {more:,} more: raise --limit to list them")
    return Outcome("\n".join([family.table().text(), "", *lines]), data)
