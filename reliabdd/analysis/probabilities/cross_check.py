"""The cross-check of a system. It sets the engine and the independent methods side by side."""

import time
from functools import partial
from typing import Any

from reliabdd.analysis.over_time.availability import Maintained
from reliabdd.analysis.probabilities.certified import other_engines_bounds
from reliabdd.analysis.probabilities.probability import sides
from reliabdd.analysis.probabilities.routes import solution
from reliabdd.checks import cross_check_rows
from reliabdd.checks.availability_checks import QUESTIONS
from reliabdd.engine.subject import Subject
from reliabdd.errors import ModelError
from reliabdd.model.components.assignment import Assignment, assign
from reliabdd.model.components.overrides import complete
from reliabdd.model.components.repair_rule import quantity_for
from reliabdd.model.inputs.arguments import checked_time, is_symbolic, limit
from reliabdd.model.inputs.names import some
from reliabdd.model.laws.repair import ProofTested, Repairable
from reliabdd.results.checks import CrossCheck, Row


def cross_check(
    subject: Subject, p: Any, q: Any, t: Any, of: str, seconds: float | None, repair: Any = None
) -> CrossCheck:
    seconds = limit(seconds, "seconds")
    if of not in (known := ("reliability", "unreliability", *QUESTIONS)):
        raise ModelError(f"of={of!r} is none of {some(known)}")
    subject = subject.with_values(p, q)
    if (asked := quantity_for(repair)) and of in QUESTIONS:
        raise ModelError(f"repair= goes with the reliability, and not with of={of!r}")
    if (asked or of) == "unreliability":
        subject = subject.without_repair()
    of = of if of in QUESTIONS else "reliability"
    if found := solution(subject, "cross_check", None, None, t, "unavailability" if of in QUESTIONS else asked):
        return _of_a_dynamic_model(found, t, of, seconds)
    if subject.asked("cross_check").description.phases:
        subject = subject.unfolded("cross_check", None, None, t)
    description, compiled = subject.description, subject.compiled
    stored, moment = complete(description, None, None), None if t is None else checked_time(t)
    maintained = Maintained(subject, stored)

    def by_repair(question: str, answer: Any, suffix: str = "") -> list[Row]:
        return cross_check_rows.repair_rows(description, stored, question, moment, answer, seconds, suffix)

    def by_state(values: Assignment) -> list[Row]:
        tree = compiled.tree_for(values)
        value, bounds = partial(sides, subject, values), partial(other_engines_bounds, tree, values)
        return list(cross_check_rows.cross_check(description, values, value, bounds, seconds))

    if of in ("mean_unavailability", "failure_frequency"):
        started, answer = time.perf_counter(), getattr(maintained, of)(t)
        if is_symbolic(answer) or hasattr(answer, "shape") and answer.shape:
            raise ModelError(f"a cross-check of {of} needs one number for each value and for t")
        rows = [Row("bdd", None, answer, seconds=time.perf_counter() - started), *by_repair(of, answer)]
        if of == "mean_unavailability" and not maintained.is_steady(moment):
            rule = maintained.mean_rule(float(t))
            rows.append(cross_check_rows.mean_row(description, maintained.at, rule, answer, seconds))
        return CrossCheck(tuple(rows), of)
    p, q = (None, None) if stored else (p, q)  # they decide a constant system's kind of number
    values = assign(description, p, q, t, "cross_check", of if of == "unavailability" else None)
    rows, kinds = by_state(values), {type(value.amount) for value in stored}
    counts_repairs = Repairable in kinds if t is None else ProofTested in kinds and Repairable not in kinds
    if (of == "unavailability" or counts_repairs) and values.kind != "symbolic":
        rows += by_repair("unavailability", rows[0].unreliability)
        if t is None and Repairable in kinds and compiled.tree.monotone:
            rows += by_repair("failure_frequency", maintained.failure_frequency(None), ": frequency")
    return CrossCheck(tuple(rows), of)


def _of_a_dynamic_model(found: Any, t: Any, of: str, seconds: float | None) -> CrossCheck:
    from reliabdd.analysis.dynamic.over_time import JointlyMaintained

    if of == "failure_frequency":
        raise ModelError(
            "with dynamic gates or shared crews, the frequency has no cross-check: check the unavailability"
        )
    started, is_mean = time.perf_counter(), of == "mean_unavailability"
    works, fails = (None, JointlyMaintained(found).mean_unavailability(t)) if is_mean else found.sides(t)
    if getattr(fails, "shape", None):
        raise ModelError("cross_check needs one value for each component, not arrays")
    rows = [Row("bdd", works, fails, seconds=time.perf_counter() - started)]
    rows.append(
        cross_check_rows.events_row(found.subject.description, found.values, found.regime, t, is_mean, fails, seconds)
    )
    return CrossCheck(tuple(rows), of)
