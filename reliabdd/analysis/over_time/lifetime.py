"""How long a system lasts: mean time to failure, hazard, and the time to a given reliability."""

import math
from collections.abc import Sequence
from fractions import Fraction
from numbers import Rational, Real
from typing import Any

import numpy as np

from reliabdd.analysis.probabilities.probability import gradient, probability
from reliabdd.engine.subject import Subject
from reliabdd.errors import ModelError, TooLargeError, warn
from reliabdd.model.components.assignment import Assignment, assign_values, in_slices
from reliabdd.model.components.overrides import complete
from reliabdd.model.components.repair_rule import for_quantity, quantity_for
from reliabdd.model.components.values import Value
from reliabdd.model.inputs.aliases import Name
from reliabdd.model.inputs.arguments import checked_time, float_array, is_symbolic
from reliabdd.model.laws.law import Law
from reliabdd.model.laws.lifetimes import Distributed, Exponential, Lifetime, as_law
from reliabdd.model.laws.standby import Standby
from reliabdd.model.laws.upkeep import is_repaired, is_tested
from reliabdd.numerics.balls import fraction
from reliabdd.numerics.precision import bits_of, in_fractions, in_sympy, rounded_where_safe
from reliabdd.numerics.quadrature import integral_to_infinity


class SystemLifetime:
    """A coherent system whose components have lifetimes or fixed probabilities."""

    def __init__(self, subject: Subject, purpose: str, p: Any, q: Any, repair: Any = None) -> None:
        self._tree = subject.asked(purpose).compiled.coherent_tree
        self._description, names, values = (
            subject.description,
            subject.inventory.names,
            complete(subject.description, p, q),
        )
        if repair is None:
            require_no_tests(names, values, purpose)
        self._names, self._values = names, values = names, for_quantity(values, names, purpose, quantity_for(repair))
        self._lifetimes = lifetimes_of(names, values, purpose)
        self._distinct: list[Lifetime] = list({id(law): law for law in self._lifetimes if law}.values())
        if names and not self._distinct:
            raise ModelError(f"{purpose} needs lifetimes, such as exponential(rate), but all values are fixed")
        self._symbolic = any(law.is_symbolic for law in self._distinct) or any(is_symbolic(v.amount) for v in values)

    def _at(self, t: Any) -> Sequence[Any]:
        return in_slices(
            self._description, self._values, t, lambda own, _: list(map(own.shaped, probability(self._tree, own)))
        )

    def mttf(self) -> Any:
        if self._symbolic or self._is_exact:
            try:
                return self.exact_mttf(self._symbolic)
            except TooLargeError:
                if self._symbolic or all(isinstance(law, Exponential) for law in self._distinct):
                    raise
                warn("the exact mttf has too many terms, so this is a float")
        if self._at(math.inf)[0] > 0:
            return math.inf
        marks = np.concatenate([np.empty(0), *(law.breakpoints() for law in self._distinct)])
        marks = marks[(marks > 0) & np.isfinite(marks)]
        if not len(marks):
            return 0.0
        accuracy = max(law.accuracy for law in self._distinct)
        jumps = any(isinstance(law, Distributed) and law.is_discrete for law in self._distinct)
        return integral_to_infinity(lambda t: self._at(t)[0], marks, accuracy, jumps)

    def exact_mttf(self, in_symbols: bool) -> Any:
        from reliabdd.symbolic.mean_times import exact_mttf

        found = exact_mttf(self._tree, self._names, self._values)
        return found if in_symbols else fraction(found) if found.is_finite else math.inf

    @property
    def _is_exact(self) -> bool:
        """Whole rates count as exact for exponential lifetimes. Standby needs a Fraction among its parameters."""
        numbers = [x for law in self._distinct for x in parameters_of(law)]
        is_plain = all(isinstance(law, Exponential) for law in self._distinct)
        if any(isinstance(value.amount, float) for value in self._values):
            return False
        return (
            {*map(type, numbers)} <= {int, Fraction} and bool(numbers) and (is_plain or Fraction in map(type, numbers))
        )

    def hazard(self, t: Any) -> Any:
        if t is None:
            raise ModelError("hazard needs a time: give t")
        time = checked_time(t)
        if self._symbolic or is_symbolic(time):
            import sympy

            variable = sympy.Dummy("t", positive=True)
            values = assign_values(self._values, self._names, variable)
            works, moment = probability(self._tree, values)[0], in_sympy(t if isinstance(t, Rational) else time)
            found = (-sympy.diff(works, variable) / works).subs(variable, in_fractions(moment))
            return rounded_where_safe(found, bits) if (bits := values.bits or bits_of(moment)) else found
        times = np.atleast_1d(time).ravel()
        [hazard] = in_slices(self._description, self._values, times, self._hazard)
        if (at_start := np.isnan(hazard) & (times == 0)).any():
            hazard[at_start] = self._initial_hazard()
        return hazard.reshape(np.shape(time)) if np.ndim(time) else float(hazard[0])

    def _hazard(self, values: Assignment, times: np.ndarray) -> list[np.ndarray]:
        works = values.shaped(probability(self._tree, values)[0])
        if (works < 1e-300).any():
            raise ModelError(f"the hazard is undefined at t={times[works < 1e-300].min():g}, where R(t) is 0 in floats")
        with np.errstate(all="ignore"):
            density = {id(law): law.density(times) for law in self._distinct}
            parts = (x * density[id(law)] for x, law in zip(gradient(self._tree, values), self._lifetimes) if law)
            return [sum(parts, np.zeros(len(times))) / works]

    def _initial_hazard(self) -> float:
        """An infinite density times an importance of zero: the limit is that of a power of t."""
        nearer, near = self.hazard(np.array([1e-200, 1e-150]))
        return float(nearer) if math.isclose(nearer, near, rel_tol=1e-9) else math.inf if nearer > near else 0.0

    def time_to(self, reliability: Any) -> Any:
        if not np.isscalar(reliability) and (levels := float_array(reliability)) is not None and levels.ndim:
            return np.vectorize(self.time_to, otypes=[float])(reliability)
        if isinstance(reliability, bool) or not isinstance(reliability, Real) or not 0 < float(reliability) <= 1:
            raise ModelError(f"time_to needs a reliability in (0, 1], not {reliability!r}")
        if self._symbolic:
            raise ModelError("time_to needs numbers, not symbols")
        level: Any = reliability

        def fallen(t: Any) -> Any:
            works, fails = self._at(t)
            return fails >= float(1 - level) if level > 0.5 else works <= float(level)

        if fallen(0.0):
            return 0.0
        if not fallen(1e300) or not fallen(math.inf):
            return math.inf
        # Non-negative doubles are ordered like their bits, so this narrows down to one of them.
        early, late = 0, int(np.float64(1e300).view(np.int64))
        while late - early > 1:
            grid = sorted({early + (late - early) * k // 16 for k in range(17)})
            first = 1 + int(np.argmax([*fallen(np.array(grid[1:-1], np.int64).view(float)), True]))
            early, late = grid[first - 1], grid[first]
        return float(np.int64(late).view(np.float64))


def require_no_tests(names: Sequence[Name], values: Sequence[Value], purpose: str) -> None:
    for name, (_, amount) in zip(names, values):
        if isinstance(amount, Law) and (
            is_tested(amount) or (not isinstance(amount, Lifetime) and is_repaired(amount))
        ):
            raise ModelError(
                f"{purpose} needs lifetimes, but {name!r} is tested or repaired: give repair=False to leave "
                "that out, or ask for unavailability(t=...) instead"
            )


def lifetimes_of(names: Sequence[Name], values: Sequence[Value], purpose: str) -> list[Lifetime | None]:
    """None stands for a fixed probability."""
    known: dict[int, Any] = {}
    for name, value in zip(names, values):
        law = known[id(value.amount)] = known.get(id(value.amount)) or as_law(value.amount)
        if isinstance(value.amount, np.ndarray):
            raise ModelError(f"{purpose} needs one value for each component, but {name!r} has an array")
        if law is not None and not isinstance(law, Lifetime):
            raise ModelError(
                f"{purpose} needs lifetimes, but {name!r} follows a formula of time: "
                "ask for unreliability(t=...) instead"
            )
    return [known[id(value.amount)] for value in values]


def parameters_of(law: Lifetime) -> list[Any]:
    """Of exponential units, alone or in standby. Any other lifetime has None."""
    if isinstance(law, Standby) and all(isinstance(unit, Exponential) for unit in law.units):
        return [law.switch, law.dormant_rate, *(x for unit in law.units for x in parameters_of(unit))]
    return [law.rate if isinstance(law, Exponential) else None]
