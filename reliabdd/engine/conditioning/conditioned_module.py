"""A module that sums over the states of a few shared inputs. In each state, the rest is a tree of modules."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from reliabdd.engine.diagram.arithmetic.floats import column_count
from reliabdd.engine.modules.protocol import CutOff, Enclosure, Module
from reliabdd.engine.modules.stand_in import StandIn
from reliabdd.engine.modules.tree import ModuleTree
from reliabdd.engine.passes import cut_off, float_passes, ring_passes
from reliabdd.engine.passes.counting import residues_at
from reliabdd.engine.passes.enclosures import Round, Rounds
from reliabdd.model.components.assignment import Assignment
from reliabdd.numerics.rings import Ring, T

State = dict[int, bool]
_CANCELLED = 1e-3


@dataclass(eq=False)
class Conditioned(StandIn):
    whole: Module | None
    """The same function as one diagram."""
    tree: ModuleTree
    origins: list[int]
    """For each component of the tree, the input that it is, or is a copy of."""
    shared: list[int]

    def for_sets(self) -> Module:
        assert self.whole is not None, "a prepared module serves only numbers"
        return self.whole

    def size(self) -> int:
        return self.tree.size()

    def nodes_visited(self) -> int:
        return self.tree.nodes_visited() << len(self.shared)

    def derivative_noise(self) -> float:
        return self.tree.derivative_noise()

    def input_order(self) -> Sequence[int]:
        return list(dict.fromkeys([*self.shared, *(self.origins[i] for i in self.tree.order())]))

    def prepared(self) -> Module:
        return Conditioned(None, self.tree.prepared(), self.origins, self.shared)

    def states(self) -> Iterator[State]:
        return (dict(zip(self.shared, ups)) for ups in product((True, False), repeat=len(self.shared)))

    def given(self, state: State, values: Sequence[Any], if_up: Any, if_down: Any) -> list[Any]:
        """A value for each component of the tree."""
        return [(if_up if state[i] else if_down) if i in state else values[i] for i in self.origins]

    def sides(self, state: State, works: Sequence[Any], fails: Sequence[Any]) -> tuple[list[Any], list[Any]]:
        return self.given(state, works, 1.0, 0.0), self.given(state, fails, 0.0, 1.0)

    def _assignment(self, state: State, works: list[Any], fails: list[Any]) -> Assignment:
        columns = column_count(works)
        return Assignment("array" if columns else "float", *self.sides(state, works, fails), (columns,) * bool(columns))

    def probability(self, works: list[Any], fails: list[Any]) -> tuple[Any, Any]:
        r = q = 0.0
        for state in self.states():
            if np.any(weight := chance(state, works, fails)):
                own = float_passes.probability(self.tree, self._assignment(state, works, fails))
                r, q = r + weight * own[0], q + weight * own[1]
        return r, q

    def derivatives(self, works: list[Any], fails: list[Any]) -> Sequence[Any]:
        found: list[Any] = [0.0] * len(works)
        for state in self.states():
            values = self._assignment(state, works, fails)
            for i, derivative in zip(self.origins, float_passes.gradient(self.tree, values)):
                if i not in state:
                    found[i] = found[i] + chance(state, works, fails) * derivative
            for i in (i for i in state if state[i]):
                found[i] = found[i] + chance(state, works, fails, without=i) * self._effect(i, values)
        return found

    def _effect(self, shared: int, values: Assignment) -> Any:
        """R with this input up, as it is in `values`, less R with it down."""
        copies = [position for position, i in enumerate(self.origins) if i == shared]
        stages = [values]
        for position in copies:
            stages.append(stages[-1].forcing(position, working=False))
        (r_up, q_up), (r_down, q_down) = (float_passes.probability(self.tree, own) for own in (stages[0], stages[-1]))
        effect = np.where(q_up < r_up, q_down - q_up, r_up - r_down)[()]
        if np.all(abs(effect) >= _CANCELLED * np.minimum(r_up, q_up)):
            return effect if np.ndim(effect) else float(effect)
        # The copies go down one by one, and each step is a derivative, which keeps its digits.
        return sum(float_passes.gradient(self.tree, stage)[position] for stage, position in zip(stages, copies))

    def mixed(
        self, works: list[float], fails: list[float], threshold: float, run: Callable[[Rounds, float], Round]
    ) -> Enclosure:
        """An unlikely state needs fewer digits, and one under the threshold none."""
        total, rounding, limited, work = np.zeros(3), 0.0, False, 0
        for state in self.states():
            weight = chance(state, works, fails)
            if weight <= threshold:
                total[2] += weight
                continue
            own = run(Rounds(self.tree, *self.sides(state, works, fails)), threshold / weight).as_enclosure()
            total += weight * np.array(own[:3])
            rounding, limited, work = max(rounding, own.rounding), limited or own.limited, work + own.work
        r, q, dropped = total.tolist()
        return Enclosure(r, q, dropped, rounding + 2.0 ** (len(self.shared) - 51), limited, work)

    def enclosure(self, works: list[float], fails: list[float], threshold: float) -> Enclosure:
        def run(rounds: Rounds, cut: float) -> Round:
            return rounds.run(lambda slot, module, p, q: module.enclosure(p, q, cut))

        return self.mixed(works, fails, threshold, run)

    def second_opinion(self, works: list[float], fails: list[float], threshold: float) -> Enclosure:
        def run(rounds: Rounds, cut: float) -> Round:
            return rounds.run(
                lambda slot, module, p, q: module.second_opinion(p, q, cut) or module.enclosure(p, q, cut)
            )

        return self.mixed(works, fails, threshold, run)

    def cut_off(self) -> CutOff | None:
        return _ConditionedCutOff(self) if self.tree.cut_offs else None

    def in_ring(self, works: Sequence[T], ring: Ring[T]) -> T:
        cases = (self.given(state, works, ring.one, ring.zero) for state in self.states())
        values = np.fromiter((ring_passes.probability(self.tree, case, ring) for case in cases), object)
        for i in reversed(self.shared):
            values = ring.mix(works[i], values[1::2], values[::2])
        return values[0]

    def derivatives_in_ring(self, works: Sequence[T], ring: Ring[T]) -> Sequence[T]:
        found, fails = [ring.zero] * len(works), list(map(ring.complement, works))
        for state in self.states():
            given = self.given(state, works, ring.one, ring.zero)
            chances = [works[i] if up else fails[i] for i, up in state.items()]
            weight, value = ring.product(chances), ring_passes.probability(self.tree, given, ring)
            for i, derivative in zip(self.origins, ring_passes.gradient(self.tree, given, ring)):
                if i not in state:
                    found[i] += ring.times(weight, derivative)
            for (i, up), others in zip(state.items(), ring.products_of_others(chances)):
                found[i] += ring.times(others, value if up else ring.zero - value)
        return found

    def residues(self, works: list[np.ndarray], prime: int) -> np.ndarray:
        total, branches = np.zeros_like(works[0]), dict(enumerate(self.tree.branches, self.tree.components))
        for state in self.states():
            given = self.given(state, works, np.ones_like(total), np.zeros_like(total))
            term = residues_at(branches, dict(enumerate(given)), prime)
            for i, up in state.items():
                term = term * (works[i] if up else 1 - works[i]) % prime
            total = (total + term) % prime
        return total


def chance(state: State, works: Sequence[Any], fails: Sequence[Any], without: int | None = None) -> Any:
    return math.prod(works[i] if up else fails[i] for i, up in state.items() if i != without)


@dataclass(frozen=True)
class _ConditionedCutOff:
    module: Conditioned

    @property
    def exact_work(self) -> float:
        return sum(own.exact_work for own in self.module.tree.cut_offs.values())

    @property
    def most_work(self) -> float:
        return max(own.most_work for own in self.module.tree.cut_offs.values())

    def enclosure(self, works: list[float], fails: list[float], threshold: float, most_work: float) -> Enclosure:
        return self.module.mixed(
            works, fails, threshold, lambda rounds, cut: cut_off.at_threshold(rounds, cut, most_work)
        )

    def linearised(
        self, works: list[float], fails: list[float], threshold: float
    ) -> tuple[Enclosure, Sequence[float], Sequence[float]]:
        module, total = self.module, np.zeros(3)
        derivatives, errors = np.zeros(len(works)), np.zeros(len(works))
        by_side = np.zeros((len(works), 2))
        for state in module.states():
            weight = chance(state, works, fails)
            stake = max(chance(state, works, fails, without=i) for i in state)
            own = Enclosure(0.0, 0.0, 1.0)
            if stake > threshold:
                found, slopes, doubts = cut_off.linearised(
                    Rounds(module.tree, *module.sides(state, works, fails)), threshold / stake
                )
                own = found.as_enclosure()
            else:
                slopes, doubts = [0.0] * len(module.origins), [1.0] * len(module.origins)
            total += weight * np.array(own[:3])
            for i, slope, doubt in zip(module.origins, slopes, doubts):
                if i not in state:
                    derivatives[i] += weight * slope
                    errors[i] += weight * doubt
            for i, up in state.items():
                others = chance(state, works, fails, without=i)
                by_side[i] += (others if up else -others) * np.array([own.works, -own.fails])
                errors[i] += others * own.dropped
        r, q, dropped = total.tolist()
        return Enclosure(r, q, dropped), (derivatives + by_side[:, int(q < r)]).tolist(), errors.tolist()
