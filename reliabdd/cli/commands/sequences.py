"""`reliabdd sequences`"""

from argparse import ArgumentParser, Namespace

from reliabdd.api.event_trees import EventTrees, loaded_event_trees
from reliabdd.cli.session import Outcome


def add_arguments(parser: ArgumentParser) -> None:
    parser.set_defaults(load=loaded_event_trees)


def run(trees: EventTrees, options: Namespace) -> Outcome:
    found = trees.probabilities(t=options.time, **options.given)
    rows = [
        {"initiating_event": event, "sequence": name, "probability": found[event, name]}
        for event, name in trees.sequences
    ]
    return Outcome(found.table().text(), {"sequences": rows}, found)
