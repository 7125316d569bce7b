"""In which phase a mission fails."""

from dataclasses import replace
from typing import Any

from reliabdd.analysis.probabilities.probability import sides
from reliabdd.engine.compiled import Compiled
from reliabdd.engine.subject import Subject
from reliabdd.model.logic.structure import Node, negation
from reliabdd.model.transform.phases import unfolded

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
    """The probability of failing in the first phases."""
    whole, variants, key = mission.description, mission.compiled.variants, (count, only_in_the_last)
    if key not in variants and key != (len(whole.phases), False):
        own = unfolded(replace(whole, root=Node("and", whole.root.inputs[:count])), count - only_in_the_last)
        *earlier, last = own.root.inputs
        root = Node("or", [negation(Node("and", earlier)), last]) if only_in_the_last else own.root
        variants[key] = Compiled(replace(own, root=root))
    plain, values = Subject(whole, variants.get(key, mission.compiled)).valued("unreliability", p, q, None)
    return values.shaped(sides(plain, values)[1])
