"""What the analyses of repair ask of any component's value."""

from typing import Any, NamedTuple

import numpy as np

from reliabdd.errors import ModelError
from reliabdd.model.laws.lifetimes import Exponential, Lifetime, as_law
from reliabdd.model.laws.repair import ProofTested, Repairable, UnderRepair
from reliabdd.model.laws.time_formulas import TIME, TimeFormula


class Tests(NamedTuple):
    first: float
    interval: float
    duration: float = 0.0
    repair_rate: float = 0.0


def with_repairs(amount: Any) -> Any:
    return UnderRepair(amount) if isinstance(amount, Repairable) else amount


def _constants(formula: TimeFormula, step: tuple[Any, ...]) -> list[float] | None:
    """The parameters of a law, if they are numbers and its time is the mission time itself."""
    *given, time = (formula.steps[i] for i in step[1:])
    return [own[1] for own in given] if time[0] == TIME and all(own[0] == "float" for own in given) else None


def tests_of(amount: Any) -> list[Tests]:
    if isinstance(amount, ProofTested):
        repair = 1 / float(amount.repair_time) if amount.repair_time else 0.0
        return [Tests(float(amount.first_test), float(amount.interval), 0.0, repair)]
    found = []
    for step in amount.steps if isinstance(amount, TimeFormula) else ():
        match _constants(amount, step) if step[0] == "periodic-test" else None:
            case [_, interval, first]:
                found.append(Tests(first, interval))
            case [_, repair, interval, first]:
                found.append(Tests(first, interval, 0.0, repair))
            case [_, _, repair, interval, first, _, duration, *_]:
                found.append(Tests(first, interval, duration, repair))
    return found


def intensity(amount: Any, up: Any, t: Any) -> Any:
    """How often it fails, per unit of time. `up` is its availability. A fixed probability never changes state."""
    law = as_law(amount)
    if law is None:
        return 0
    if isinstance(law, Exponential | ProofTested):
        return (float(law.rate) if isinstance(up, float | np.ndarray) else law.rate) * up
    if isinstance(law, Lifetime) and not law.is_symbolic and isinstance(t, float | np.ndarray):
        with np.errstate(all="ignore"):
            return law.density(np.atleast_1d(t).ravel()).reshape(np.shape(t))[()]
    if isinstance(law, TimeFormula) and law.steps[-1][0] in ("GLM", "periodic-test"):
        given = _constants(law, law.steps[-1])
        if given and len(given) < 10:
            return given[law.steps[-1][0] == "GLM"] * up
    raise ModelError(f"{law!r} has no known rate of failure: give a repairable, a proof_tested or a lifetime")
