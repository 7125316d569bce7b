"""Standby of like units that are repaired, each on its own: a chain over the number that are down."""

from dataclasses import dataclass
from itertools import accumulate
from typing import Any

import numpy as np

from reliabdd.errors import ModelError
from reliabdd.model.arguments import is_symbolic
from reliabdd.model.laws.law import Law
from reliabdd.model.laws.standby import Standby
from reliabdd.numerics.markov.dense import evolved


@dataclass(frozen=True)
class Pool(Law):
    standby: Standby

    def __post_init__(self) -> None:
        if len(set(self.standby.units)) > 1 or self.standby.switch != 1:
            raise ModelError(
                "the repair of standby is modelled only for like units and a switch that never fails: "
                "make them so, or ask system.without_repair()"
            )

    @property
    def rates(self) -> tuple[list[Any], list[Any]]:
        """From k units down to k + 1, and back."""
        unit: Any = self.standby.units[0]
        counts = range(1, len(self.standby.units) + 1)
        failures = [unit.rate + (counts[-1] - k) * self.standby.dormant_rate for k in counts]
        return failures, [k * unit.repair_rate for k in counts]

    def states(self, t: Any) -> list[Any]:
        """The probability of each number of units down; without `t`, in the long run."""
        failures, repairs = self.rates
        if t is None:
            weights = list(accumulate(zip(failures, repairs), lambda x, own: x * own[0] / own[1], initial=1))
            total = sum(weights)
            return [weight / total for weight in weights]
        if is_symbolic(t) or self.standby.is_symbolic:
            raise ModelError("standby with repair has a formula only in the long run: leave out t, or give numbers")
        rates = np.diag(np.array(failures, float), 1) + np.diag(np.array(repairs, float), -1)
        found = evolved(np.eye(len(rates))[:1], rates, np.ravel(t))
        return [own.reshape(np.shape(t)) if np.ndim(t) else float(own[0]) for own in found.T]

    def probabilities(self, t: Any) -> tuple[Any, Any]:
        *up, down = self.states(t)
        return sum(up), down

    def intensity(self, t: Any) -> Any:
        last, rate = self.states(t)[-2], self.rates[0][-1]
        return last * (float(rate) if isinstance(last, np.ndarray) else rate)
