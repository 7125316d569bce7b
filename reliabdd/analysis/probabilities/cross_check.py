"""The cross-check of a system. It sets the evaluator's value beside those of the independent methods."""

import time
from typing import Any

import numpy as np

from reliabdd.analysis.over_time.availability import frequency_of, mean_of
from reliabdd.errors import ModelError
from reliabdd.evaluators.choice import evaluator_for
from reliabdd.model import questions
from reliabdd.model.components.repair_rule import quantity_for
from reliabdd.model.inputs.arguments import is_symbolic, limit
from reliabdd.model.inputs.names import some
from reliabdd.query.query import resolve
from reliabdd.query.subject import Subject
from reliabdd.results.checks import CrossCheck, Row

_OF_REPAIR = ("unavailability", "mean_unavailability", "failure_frequency")


def cross_check(
    subject: Subject, p: Any, q: Any, t: Any, of: str, seconds: float | None, repair: Any = None
) -> CrossCheck:
    seconds, counted = limit(seconds, "seconds"), quantity_for(repair)
    if of not in (known := ("reliability", "unreliability", *_OF_REPAIR)):
        raise ModelError(f"of={of!r} is none of {some(known)}")
    if counted and of in _OF_REPAIR:
        raise ModelError(f"repair= goes with the reliability, and not with of={of!r}")
    if of in _OF_REPAIR:
        counted = "unavailability"
    elif of == "unreliability":
        counted, of = counted or of, "reliability"
    evaluator = evaluator_for(resolve(subject, questions.CROSS_CHECK, p, q, t, counted))
    started = time.perf_counter()
    if of in ("reliability", "unavailability"):
        works, fails = evaluator.probabilities(t)
        if np.ndim(fails):
            raise ModelError("cross_check needs one value for each component, not arrays")
    else:
        works, fails = None, (mean_of if of == "mean_unavailability" else frequency_of)(evaluator, t)
        if is_symbolic(fails) or np.ndim(fails):
            raise ModelError(f"a cross-check of {of} needs one number for each value and for t")
    result = Row("bdd", works, fails, seconds=time.perf_counter() - started)
    return CrossCheck((result, *evaluator.checks(of, result, seconds)), of)
