"""`reliabdd importance`"""

from argparse import ArgumentParser, Namespace

from reliabdd.api.system import System
from reliabdd.cli.session import Outcome
from reliabdd.model.components.repair_rule import QUANTITIES
from reliabdd.model.inputs.arguments import whole_number
from reliabdd.results.exports import records_of


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--fussell-vesely", action="store_true", help="add this costlier measure")
    parser.add_argument("--of", choices=QUANTITIES, help="the quantity that is ranked, where there is repair")
    parser.add_argument("--limit", type=int, metavar="N", help="list N (default: all)")


def run(system: System, options: Namespace) -> Outcome:
    importance = system.importance(t=options.time, of=options.of)
    if options.fussell_vesely:
        importance.get("fussell_vesely")
    limit = len(system.components) if options.limit is None else whole_number(options.limit, "--limit", 0)
    columns = dict(importance.items())
    rows = [
        {"component": name}
        | ({"label": system.labels[name]} if name in system.labels else {})
        | {key: column[name] for key, column in columns.items()}
        for name in importance.ranking[:limit]
    ]
    more = {"resolution": importance.resolution} if importance.resolution else {}
    text, records = importance.table().shortened(limit).text(), records_of(importance)
    return Outcome(text, {"importance": rows} | more, records.first(limit), all_rows=len(records.rows))
