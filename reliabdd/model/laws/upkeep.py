"""What the analyses ask of any component's value about its repair and its tests."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from reliabdd.errors import ModelError
from reliabdd.model.laws.lifetimes import Exponential, Lifetime, as_law
from reliabdd.model.laws.pools import Pool
from reliabdd.model.laws.repair import ProofTested, Repairable, UnderRepair, long_run
from reliabdd.model.laws.standby import Standby
from reliabdd.model.laws.time_formulas import TimeFormula


class Tests(NamedTuple):
    first: float
    interval: float
    duration: float = 0.0
    repair_rate: float = 0.0


def may_drop_repair(amount: Any) -> bool:
    """Whether it is repaired, and yet serves as a lifetime, which ends at its first failure."""
    if isinstance(amount, Standby):
        return any(map(may_drop_repair, amount.units))
    return isinstance(amount, Repairable) and amount.repair_rate != 0


def is_tested(amount: Any) -> bool:
    steps = amount.steps if isinstance(amount, TimeFormula) else ()
    return isinstance(amount, ProofTested) or any(step[0] == "periodic-test" for step in steps)


def is_repaired(amount: Any) -> bool:
    """Without waiting for a test."""
    steps = amount.steps if isinstance(amount, TimeFormula) else ()
    return may_drop_repair(amount) or any(step[0] == "GLM" and steps[step[3]] != ("float", 0.0) for step in steps)


def with_repairs(amount: Any) -> Any:
    if not may_drop_repair(amount):
        return amount
    return UnderRepair(amount) if isinstance(amount, Repairable) else Pool(amount)


def without_upkeep(amount: Any) -> Any:
    """Never repaired, and never tested."""
    if isinstance(law := plain(amount), Repairable | ProofTested):
        return Exponential(law.rate, dormancy=getattr(law, "dormancy", 1))
    if isinstance(amount, Standby):
        return replace(amount, units=tuple(map(without_upkeep, amount.units)), crews=None)
    if not (is_tested(amount) or is_repaired(amount)):
        return amount
    if amount.steps[-1][0] == "periodic-test" and (given := amount.constants(-1)):
        return Exponential(given[0])

    def step(name: str, *parts: Any) -> tuple[Any, ...]:
        at = parts if name == "float" else [place + 1 for place in parts]
        if name == "periodic-test":
            return "exponential", at[0], at[-1]
        return (name, at[0], at[1], 0, at[3]) if name == "GLM" else (name, *at)

    return TimeFormula((("float", 0.0), *(step(*own) for own in amount.steps)))


def plain(amount: Any) -> Any:
    """A formula from a file as the `repairable` or the `proof_tested` that it is, if it is one."""
    match (amount.steps[-1][0], amount.constants(-1)) if isinstance(amount, TimeFormula) else None:
        case "GLM", [0.0, rate, repair]:
            return Repairable(rate, repair)
        case "periodic-test", [rate, interval, first]:
            return ProofTested(rate, interval, first, 0)
        case "periodic-test", [rate, repair, interval, first] if repair > 0:
            return ProofTested(rate, interval, first, 1 / repair)
    return amount


def with_constant_rates(amount: Any) -> Any:
    """Like `plain`, and a formula from a file also as the `exponential` that it is."""
    is_exponential = isinstance(amount, TimeFormula) and amount.steps[-1][0] == "exponential"
    return Exponential(given[0]) if is_exponential and (given := amount.constants(-1)) else plain(amount)


def in_the_long_run(amount: Any) -> tuple[Any, Any] | None:
    """(up, down), for a value that settles."""
    if isinstance(amount, Repairable):
        return long_run(amount)
    return Pool(amount).probabilities(None) if may_drop_repair(amount) else None


def tests_of(amount: Any) -> list[Tests]:
    if isinstance(amount, ProofTested):
        repair = 1 / float(amount.repair_time) if amount.repair_time else 0.0
        return [Tests(float(first), float(interval), 0.0, repair) for first, interval in amount.schedules]
    found = []
    for place, step in enumerate(amount.steps) if isinstance(amount, TimeFormula) else ():
        match amount.constants(place) if step[0] == "periodic-test" else None:
            case [_, interval, first]:
                found.append(Tests(first, interval))
            case [_, repair, interval, first]:
                found.append(Tests(first, interval, 0.0, repair))
            case [_, _, repair, interval, first, _, duration, *_]:
                found.append(Tests(first, interval, duration, repair))
    return found


def time_scales(amount: Any) -> list[float]:
    """Times around which its unavailability changes, apart from its tests."""
    rates = [amount.rate + amount.repair_rate] if isinstance(amount, Repairable) else []
    if isinstance(amount, TimeFormula):
        laws = (amount.constants(place) for place, step in enumerate(amount.steps) if step[0] == "GLM")
        rates = [own[1] + own[2] for own in laws if own]
    elif isinstance(amount, Standby) and may_drop_repair(amount):
        return list(4 * Pool(amount).chain.time_scales())
    marks = law.breakpoints()[1:] if isinstance(law := as_law(amount), Lifetime) else ()
    return [scale for scale in (*(4 / float(rate) for rate in rates if rate), *marks) if 0 < scale < math.inf]


def intensity(amount: Any, up: Any, t: Any) -> Any:
    """How often it fails, per unit of time. `up` is its availability. A fixed probability never changes state."""
    law = as_law(amount)
    if law is None:
        return 0
    if isinstance(law, Exponential | ProofTested):
        return (float(law.rate) if isinstance(up, float | np.ndarray) else law.rate) * up
    if isinstance(law, Standby) and may_drop_repair(law):
        return Pool(law).intensity(t)
    if isinstance(law, Lifetime) and not law.is_symbolic and isinstance(t, float | np.ndarray):
        with np.errstate(all="ignore"):
            return law.density(np.atleast_1d(t).ravel()).reshape(np.shape(t))[()]
    if isinstance(law, TimeFormula) and law.steps[-1][0] in ("GLM", "periodic-test"):
        given = law.constants(-1)
        if given and len(given) < 10:
            return given[law.steps[-1][0] == "GLM"] * up
    raise ModelError(f"{law!r} has no known rate of failure: give a repairable, a proof_tested or a lifetime")
