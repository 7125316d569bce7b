"""`reliabdd supply`"""

from argparse import ArgumentParser, Namespace
from typing import Any

from reliabdd.api.system import System
from reliabdd.cli.session import Outcome
from reliabdd.io.cells import typed
from reliabdd.model import questions
from reliabdd.model.inputs.arguments import whole_number
from reliabdd.model.networks.network import node_attribute
from reliabdd.query.subject import subject_of
from reliabdd.results.derivatives import marked
from reliabdd.results.exports import records_of
from reliabdd.results.tables import Table
from reliabdd.results.text import labelled, number

_SHOWN_COMPONENTS = 10


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--limit", type=int, metavar="N", help="list N nodes (default: all)")
    add_feeder_arguments(parser)


def add_feeder_arguments(parser: ArgumentParser) -> None:
    parser.set_defaults(prepare=_prepare)
    parser.add_argument(
        "--demand", metavar="ATTRIBUTE", help="the nodes' attribute or column (default: 'demand', if any)"
    )
    parser.add_argument("--customers", metavar="ATTRIBUTE", help="likewise (default: 'customers', if any)")
    parser.add_argument("--switching", type=typed, metavar="TIME", help="of a radially run feeder, such as 1h or 30min")
    parser.add_argument(
        "--transfer", type=float, default=1, metavar="P", help="the chance that an open tie takes the load"
    )


def _prepare(options: Namespace) -> None:
    """The columns that are named here are used, and so get no warning."""
    options.ignore = [*(options.ignore or ()), *filter(None, (options.customers, options.demand))]


def run(system: System, options: Namespace) -> Outcome:
    network = subject_of(system).asked(questions.SUPPLY).description.root.detail
    weights: dict[str, Any] = {}
    for key in ("customers", "demand"):
        given = getattr(options, key)
        weights[key] = node_attribute(network, given or key) or given
    weights["demand"] = weights["demand"] or (None if options.switching is None else node_attribute(network, "load"))
    options.used += weights.values()
    found = system.supply(t=options.time, switching=options.switching, transfer=options.transfer, **weights)
    nodes = list(found["unavailability"])
    limit = len(nodes) if options.limit is None else whole_number(options.limit, "--limit", 0)
    rows = [{"node": node} | {key: column[node] for key, column in found.items()} for node in nodes[:limit]]
    data: dict[str, Any] = {"supply": rows, "resolution": found.resolution}
    data |= {key: getattr(found, key) for key in ("saifi", "saidi", "caidi", "asai", "energy") if hasattr(found, key)}
    text = found.table().shortened(limit).text()
    if options.switching is not None and (shares := found.shares):
        names = list(shares.get("saidi") or shares["energy"])
        data["shares"] = [{"component": name} | {key: column[name] for key, column in shares.items()} for name in names]
        cells = [[labelled(x, system.labels), *(number(column[x], 3) for column in shares.values())] for x in names]
        text += (
            f"\n\n{Table('The share of each section', ['section', *shares], cells).shortened(_SHOWN_COMPONENTS).text()}"
        )
    elif weights["demand"]:
        ranked, labels = found.importance, subject_of(system).description.labels
        data |= {
            "unsupplied": found.unsupplied,
            "importance": [{"component": x, "importance": y} for x, y in ranked.items()],
        }
        cells = [
            [labelled(name, labels), marked(value, ranked.resolution) or number(value, 5)]
            for name, value in ranked.items()
        ]
        table = Table("The demand that is lost when a component fails", ["component", "importance"], cells)
        text += f"\n\n{table.shortened(_SHOWN_COMPONENTS).text()}"
    return Outcome(text, data, records_of(found).first(limit), all_rows=len(nodes))
