"""The tables of importance that users get, for plain systems and for missions."""

from typing import Any

from reliabdd.analysis import levels
from reliabdd.analysis.measures.missions import MissionMeasures
from reliabdd.analysis.measures.registry import Measures
from reliabdd.engine.subject import Subject
from reliabdd.model.arguments import limit, method_among
from reliabdd.results.derivatives import Derivatives
from reliabdd.results.importance import Importance


def importance(subject: Subject, p: Any, q: Any, t: Any) -> Importance:
    measures = Measures(*subject.valued("importance", p, q, t))
    return Importance(MissionMeasures(subject.description, measures) if subject.description.phases else measures)


def birnbaum(subject: Subject, p: Any, q: Any, t: Any, method: str, seconds: float | None) -> Derivatives[Any]:
    seconds = limit(seconds, "seconds", is_used=method_among(method, ["paths"]) == "paths")
    plain, values = subject.valued("birnbaum(method='paths')" if method == "paths" else "birnbaum", p, q, t)
    if method == "paths":
        from reliabdd.checks.sets.birnbaum import birnbaum_from_paths

        found, resolution = birnbaum_from_paths(plain.description, values, seconds), 0.0
    else:
        found, resolution, _ = levels.birnbaum(plain.compiled.tree, values, plain.inventory.chains)
    if plain is not subject:  # a mission's component counts with its last level
        found = [found[chain[-1]] for chain in plain.inventory.chains.values()]
    return Derivatives(zip(subject.inventory.names, map(values.shaped, found)), subject.inventory.aliases, resolution)
