"""Whether a question goes to the diagram alone, or to Markov chains that the diagram joins."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from reliabdd.analysis.over_time import availability
from reliabdd.analysis.over_time.lifetime import SystemLifetime, require_no_tests
from reliabdd.analysis.probabilities import probability
from reliabdd.checks import BOUNDING, EXACT
from reliabdd.engine.subject import Subject
from reliabdd.errors import Error, ModelError, warn
from reliabdd.model.components.overrides import complete
from reliabdd.model.components.repair_rule import FIRST_FAILURE, Regime, for_quantity, quantity_for
from reliabdd.model.components.values import Value
from reliabdd.model.inputs.arguments import limit, method_among
from reliabdd.model.laws.lifetimes import as_law, exponential
from reliabdd.model.laws.upkeep import is_repaired, is_tested
from reliabdd.model.logic.structure import bottom_up
from reliabdd.results.bounds import Bounds, Interval
from reliabdd.results.estimates import Estimate

if TYPE_CHECKING:
    from reliabdd.analysis.dynamic.over_time import JointLifetime
    from reliabdd.analysis.dynamic.solution import Solution


def solution(subject: Subject, question: str, p: Any, q: Any, t: Any, of: str | None) -> "Solution | None":
    """None if the components are independent for this question."""
    description = subject.asked(question).description
    if description.phases or not (description.is_dynamic or description.crews or of == FIRST_FAILURE):
        return None
    from reliabdd.analysis.dynamic.parts import crews_at_work
    from reliabdd.analysis.dynamic.solution import Solution

    values, names = complete(description, p, q), subject.inventory.names
    if of == FIRST_FAILURE and any(is_repaired(x.amount) or is_tested(x.amount) for x in values):
        if t is None:
            raise ModelError(f"{question} up to the first failure needs a time: give t")
        return Solution(subject.asked("the first failure with repair"), values, Regime.FIRST_FAILURE)
    counts_repairs = of in ("unavailability", "mean_unavailability") or (t is None and of is None)
    if not description.is_dynamic:
        return Solution(subject, values, Regime.REPAIRED) if counts_repairs and crews_at_work(subject, values) else None
    ageing = [
        name for name, x in zip(names, values) if as_law(x.amount) and not (counts_repairs and is_repaired(x.amount))
    ]
    if t is None and ageing:
        raise ModelError(f"component {ageing[0]!r} has a lifetime, so a time is needed: give t")
    if not any(as_law(x.amount) for x in values) and any(
        x.kind in ("pand", "por") for x in bottom_up(description.root)
    ):
        raise ModelError("an order of failures needs lifetimes, such as exponential(rate), but all values are fixed")
    if counts_repairs:
        return Solution(subject, values, Regime.REPAIRED)
    return Solution(subject, for_quantity(values, names, question, of), Regime.AGEING)


def require_the_diagram(method: Any, known: Any) -> None:
    if method_among(method, known) != "bdd":
        raise ModelError(
            f"the method {method!r} needs independent components, and these act on each other: use simulate()"
        )


def answer(
    subject: Subject, question: str, p: Any, q: Any, t: Any, repair: Any = None, method: str = "bdd",
    seconds: float | None = None,
) -> Any:  # fmt: skip
    """The "reliability" or the "unreliability", as the user gets it."""
    if (found := solution(subject, question, p, q, t, quantity_for(repair))) is None:
        return probability.answer(subject, question, p, q, t, repair, method, seconds)
    require_the_diagram(method, EXACT)
    limit(seconds, "seconds", is_used=False)
    return availability.tidied(found.sides(t)[question == "unreliability"], t)


def lifetime(subject: Subject, question: str, p: Any, q: Any, repair: Any = None) -> "SystemLifetime | JointLifetime":
    if repair is None and subject.asked(question).description.is_dynamic:
        require_no_tests(subject.inventory.names, complete(subject.description, p, q), question)
    if (found := solution(subject, question, p, q, math.inf, quantity_for(repair))) is None:
        return SystemLifetime(subject, question, p, q, repair)
    from reliabdd.analysis.dynamic.over_time import JointLifetime

    return JointLifetime(found, question)


def maintained(subject: Subject, question: str, p: Any, q: Any, t: Any = math.inf) -> availability.Maintained:
    if (found := solution(subject, question, p, q, t, "unavailability")) is None:
        return availability.maintained(subject, question, p, q)
    from reliabdd.analysis.dynamic.over_time import JointlyMaintained

    return JointlyMaintained(found)


def bounds(
    subject: Subject, p: Any, q: Any, t: Any, method: str = "diagram", tolerance: Any = None, order: Any = 2,
    seconds: Any = None, repair: Any = None,
) -> Bounds:  # fmt: skip
    from reliabdd.analysis.probabilities.certified import bounds_of

    of = quantity_for(repair)
    t = math.inf if t is None and repair and not subject.description.phases else t
    if (own := solution(subject, "bounds", p, q, t, of)) is None:
        found = bounds_of(subject, p, q, t, method, tolerance, order, seconds, of)
        with suppress(Error):  # not every system has one
            mean = float(SystemLifetime(subject, "mttf", p, q, repair).mttf()) if repair else None
            return found if mean is None else replace(found, mttf=Interval(mean * (1 - 1e-9), mean * (1 + 1e-9)))
        return found
    from reliabdd.analysis.dynamic.over_time import JointLifetime

    require_the_diagram(method, BOUNDING)
    for name, given in {"tolerance": tolerance, "seconds": seconds, "order": order}.items():
        limit(given, name, is_used=False)
    found = own.bounds(t)
    if own.regime is not Regime.REPAIRED:
        with suppress(Error):  # not every system has one
            own.subject.asked("mttf")
            found = replace(found, mttf=own.mttf_limits(JointLifetime(own, "mttf").in_floats))
    return replace(found, converged=True) if tolerance and (found.width <= tolerance).all() else found


def simulate(
    subject: Subject, p: Any, q: Any, t: Any, samples: Any, seed: Any, confidence: Any, executor: Any, repair: Any
) -> Estimate:
    from reliabdd.checks import event_simulation, monte_carlo

    if (found := solution(subject, "simulate", p, q, t, of := quantity_for(repair))) is None:
        subject, values = subject.valued("simulate", p, q, t, of)
        return monte_carlo.simulate(subject.description, values, samples, seed, confidence, executor)
    if any(node.kind == "fdep" for node in bottom_up(subject.description.root)):
        from reliabdd.analysis.dynamic.parts import open_order

        alike = [
            Value("p", exponential(1.0)) if as_law(x.amount) and not hasattr(x.amount, "rate") else x
            for x in found.values
        ]
        with suppress(Error):
            if parts := type(found)(subject, alike, Regime.AGEING).open_parts:
                warn(str(open_order(parts, "the simulation draws an order at random")))
    return event_simulation.simulate(
        subject.description, found.values, found.regime, t, samples, seed, confidence, executor
    )
