"""`reliabdd cuts` and `reliabdd paths`"""

import sys
from argparse import ArgumentParser, Namespace
from itertools import islice
from typing import Any

from reliabdd.api.system import System
from reliabdd.cli.session import Outcome
from reliabdd.model.inputs.arguments import whole_number
from reliabdd.model.inputs.names import sort_key
from reliabdd.query.subject import subject_of
from reliabdd.results.exports import Records
from reliabdd.results.text import labelled, number


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--limit", type=int, default=1000, metavar="N", help="list N (default: 1000)")
    parser.add_argument("--likely", action="store_true", help="the likeliest first, not the smallest")
    if parser.prog.endswith("cuts"):
        parser.add_argument("--prime", action="store_true", help="the prime implicants, for a non-coherent system too")


def run(system: System, options: Namespace) -> Outcome:
    prime = options.command == "cuts" and options.prime
    family = (system.prime_implicants if prime else getattr(system, f"minimal_{options.command}"))()

    labels = subject_of(system).description.labels

    def shown(member: Any) -> str:
        if prime:
            return f"{labelled(member[0], labels)} {'works' if member[1] else 'fails'}"
        return labelled(member, labels)

    limit, sizes = min(whole_number(options.limit, "--limit", 0), sys.maxsize), family.count_by_size()
    chosen: list[Any] = family.most_likely(limit, t=options.time) if options.likely else list(islice(family, limit))
    listed = [sorted(members, key=sort_key) for members in chosen]
    lines = ["{" + ", ".join(map(shown, members)) + "}" for members in listed]
    data: dict[str, Any] = {"count": sum(sizes.values()), "count_by_size": sizes, "sets": listed}
    if options.likely:
        data["probabilities"] = [members.probability for members in chosen]
        lines = [f"{number(members.probability):<12} {line}" for members, line in zip(chosen, lines)]
    if more := sum(sizes.values()) - len(listed):
        lines.append(f"... and {more:,} more: raise --limit to list them")
    rows = [
        [len(members), *chance, list(map(shown, members))]
        for members, *chance in zip(listed, *([data["probabilities"]] if options.likely else []))
    ]
    table = Records(["size", *["probability"] * options.likely, "members"], rows, 0)
    return Outcome("\n".join([family.table().text(), "", *lines]), data, table, all_rows=data["count"])
