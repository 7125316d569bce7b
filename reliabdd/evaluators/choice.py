"""The one choice of an evaluator for a query."""

from collections.abc import Iterator

from reliabdd.errors import ModelError
from reliabdd.evaluators.evaluator import Evaluator
from reliabdd.evaluators.independent import Independent
from reliabdd.query.query import Query


def evaluators() -> Iterator[type[Evaluator]]:
    """Give each kind, the cheapest first. Most systems need only the first, so the others are imported late."""
    yield Independent
    from reliabdd.evaluators.phased import Phased

    yield Phased
    from reliabdd.evaluators.markov import Markov

    yield Markov


def evaluator_for(query: Query) -> Evaluator:
    """Give the first evaluator that honours every feature of the query, or refuse a feature by name."""
    for kind in evaluators():
        if not query.beyond(kind.honours):
            return kind(query)
    lacking = min((query.beyond(kind.honours) for kind in evaluators()), key=len)
    raise ModelError(lacking[0].refusal(query.question.name, query.description))
