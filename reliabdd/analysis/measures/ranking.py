"""The tables of importance that users get, for plain systems and for missions."""

from typing import Any

from reliabdd.analysis.measures.basis import Basis
from reliabdd.analysis.measures.missions import MissionMeasures
from reliabdd.analysis.measures.periods import basis_of_a_period
from reliabdd.analysis.measures.registry import Measures
from reliabdd.analysis.probabilities.routes import solution
from reliabdd.engine.subject import Subject
from reliabdd.model.components.repair_rule import checked_quantity
from reliabdd.model.inputs.arguments import limit, method_among
from reliabdd.results.derivatives import Derivatives
from reliabdd.results.importance import Importance


def _basis(subject: Subject, question: str, p: Any, q: Any, t: Any, of: Any) -> Basis:
    if checked_quantity(of) == "mean_unavailability":
        return basis_of_a_period(subject.with_values(p, q), t)
    return Basis(*subject.valued(question, p, q, t, of))


def _joint(subject: Subject, question: str, p: Any, q: Any, t: Any, of: Any) -> Any:
    if (found := solution(subject, question, p, q, t, checked_quantity(of))) is None:
        return None
    from reliabdd.analysis.dynamic.measures import JointMeasures

    return JointMeasures(found, t, of == "mean_unavailability")


def importance(subject: Subject, p: Any, q: Any, t: Any, of: Any = None) -> Importance:
    if joint := _joint(subject, "importance", p, q, t, of):
        return Importance(joint)
    measures = Measures(_basis(subject, "importance", p, q, t, of), period=t if of == "mean_unavailability" else None)
    return Importance(MissionMeasures(subject.description, measures) if subject.description.phases else measures)


def birnbaum(subject: Subject, p: Any, q: Any, t: Any, of: Any, method: str, seconds: float | None) -> Derivatives[Any]:
    seconds = limit(seconds, "seconds", is_used=method_among(method, ["paths"]) == "paths")
    question = "birnbaum(method='paths')" if method == "paths" else "birnbaum"
    if method != "paths" and (joint := _joint(subject, question, p, q, t, of)):
        column = map(joint.values.shaped, joint.column("birnbaum"))
        return Derivatives(zip(subject.inventory.names, column), subject.inventory.aliases, 0.0)
    basis = _basis(subject.asked(question), question, p, q, t, of)
    plain, values = basis.subject, basis.values
    if method == "paths":
        from reliabdd.checks.sets.birnbaum import birnbaum_from_paths

        found, resolution = basis.averaged(lambda own: birnbaum_from_paths(plain.description, own.values, seconds)), 0.0
    else:
        found, resolution, _ = basis.resolved
    if subject.description.phases:  # a mission's component counts with its last level
        found = [found[chain[-1]] for chain in plain.inventory.chains.values()]
    return Derivatives(zip(subject.inventory.names, map(values.shaped, found)), subject.inventory.aliases, resolution)
