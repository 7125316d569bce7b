"""In which phase a mission fails."""

from dataclasses import replace
from typing import Any

from reliabdd.analysis.probabilities.reliability import probabilities
from reliabdd.engine.compiled import Compiled
from reliabdd.evaluators.evaluator import FAILS
from reliabdd.model.logic.structure import Node, negation
from reliabdd.model.transform.phases import unfolded
from reliabdd.query.subject import Subject

_CANCELLED = 1e-3


def by_phase(mission: Subject, p: Any, q: Any) -> list[Any]:
    found, before = [], 0
    for count in range(1, len(mission.description.phases) + 1):
        risk = _risk_until(mission, count, p, q, only_in_the_last=False)
        has_cancelled = isinstance(risk, float) and risk - before < _CANCELLED * risk
        found.append(_risk_until(mission, count, p, q, only_in_the_last=True) if has_cancelled else risk - before)
        before = risk
    return found


def _risk_until(mission: Subject, count: int, p: Any, q: Any, only_in_the_last: bool) -> Any:
    """Give the probability of failing in the first phases."""
    whole, variants, key = mission.description, mission.compiled.variants, (count, only_in_the_last)
    if key not in variants and key != (len(whole.phases), False):
        plain = unfolded(replace(whole, root=Node("and", whole.root.inputs[:count])), count - only_in_the_last)
        *earlier, last = plain.root.inputs
        root = Node("or", [negation(Node("and", earlier)), last]) if only_in_the_last else plain.root
        variants[key] = Compiled(replace(plain, root=root))
    return probabilities(Subject(whole, variants.get(key, mission.compiled)), p, q, None, wanted=[FAILS])[0]
