"""Distributions on the components' probabilities, propagated to the system by sampling."""

import copy
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

import numpy as np

from reliabdd.analysis.probabilities.routes import solution
from reliabdd.engine.passes import float_passes
from reliabdd.engine.subject import Subject
from reliabdd.errors import ModelError, TooLargeError, warn
from reliabdd.model.components.assignment import Assignment, assign, assign_values
from reliabdd.model.components.overrides import overridden, values_for, with_stored
from reliabdd.model.components.values import Side, Value, checked_value
from reliabdd.model.description import Description
from reliabdd.model.inputs.aliases import Name
from reliabdd.model.inputs.arguments import seed_sequence, whole_number
from reliabdd.model.laws.deviates import Deviates
from reliabdd.model.laws.law import is_distribution
from reliabdd.model.laws.lifetimes import Lifetime, as_law
from reliabdd.model.transform.phases import unfolded, valued
from reliabdd.results.uncertainty import Spread, Uncertainty
from reliabdd.runtime.memory import effective_budget
from reliabdd.runtime.quiet import warnings_hidden
from reliabdd.runtime.tasks import run_tasks

_BATCH_NUMBERS = 2**19


def propagate(
    subject: Subject, p: Any, q: Any, t: Any, samples: Any, seed: Any, executor: Executor | None
) -> Uncertainty:
    description, inventory = subject.asked("uncertainty").description, subject.inventory
    values: list[Any] = (
        overridden(description, p, q) if description.phases else values_for(description, p, q, t, "uncertainty")
    )
    samples = whole_number(samples, "samples", 1)
    if 32 * samples > effective_budget(description.memory):
        raise TooLargeError(f"{samples:,} samples do not fit in the memory budget: ask for fewer")
    names, deviates = inventory.names, defaultdict(list)
    for i, (entry, value) in enumerate(zip(inventory.entries, values)):
        if (own := entry.uncertain) and value is entry.value:
            deviates[own.model, own.clock].append((i, own.step))
    drawn = {i for events in deviates.values() for i, _ in events}
    uncertain: dict[int, Any] = {
        i: (names[i], *value)
        for i, value in enumerate(values)
        if value and is_distribution(value.amount) and i not in drawn
    }
    rest = [Value("p", 1.0) if i in uncertain else value for i, value in enumerate(values)]
    means = Subject(with_stored(description, rest), subject.compiled)
    with warnings_hidden():  # they have been given
        found = solution(means, "uncertainty", None, None, t, None)
    base: Any
    if found:
        assign_values(rest, names, t).single("uncertainty")
        built, base = None, (means.description, found.regime)
    else:
        fixed = means.valued("uncertainty", None, None, t)[1] if description.phases else assign_values(rest, names, t)
        fixed = fixed.single("uncertainty")
        built, base = subject.compiled.tree.prepared(), means.description if description.phases else fixed.floats()
    size = max(64, _BATCH_NUMBERS // max(64, len(values)))
    sizes = [min(size, samples - start) for start in range(0, samples, size)]
    tasks = list(zip(sizes, seed_sequence(seed).spawn(len(sizes))))
    batches, clipped = zip(
        *run_tasks(partial(_batch, built, base, uncertain, dict(deviates), t), tasks, executor, "Sampling")
    )
    if sum(clipped):
        warn(f"{sum(clipped):,} drawn probabilities or rates fell outside their range, and were clipped")
    works, fails = np.concatenate(batches, axis=1)
    return Uncertainty(works, unreliability=Spread(fails))


def _batch(
    tree: Any, base: Any, uncertain: dict[int, tuple[Name, Side, Any]],
    deviates: dict[tuple[Deviates, float], list[tuple[int, int]]], t: Any, task: tuple[int, Any],
) -> tuple[np.ndarray, int]:  # fmt: skip
    """R and Q of some samples, and how many draws were clipped. `base` has the fixed values.

    A mission gives its description instead, and a dynamic model that and its regime.
    """
    size, seed = task
    generator = np.random.default_rng(seed)
    drawn: dict[int, Value] = {}
    for i, (name, side, distribution) in uncertain.items():
        try:
            drawn[i] = checked_value(side, distribution.rvs(size=size, random_state=generator), name)
        except ModelError as error:
            raise ModelError(f"a sample of {error}: uncertainty needs distributions of probabilities") from None
        except (TypeError, ValueError) as error:
            raise ModelError(
                f"the distribution of {name!r} gives no samples: check its parameters ({error!s:.60})"
            ) from None
    clipped = 0
    for (model, clock), events in deviates.items():
        steps, start = [step for _, step in events], copy.deepcopy(generator)
        samples, more = model.drawn(steps, clock * float(t or 0), size, generator)
        clipped += more
        drawn |= {i: Value("q", q) for (i, _), q in zip(events, samples)}
        if isinstance(base, Description):
            at = cache(partial(_at_another_time, model, steps, clock, size, start))
            for place, (i, _) in enumerate(events):
                if (mean := base.inventory.entries[i].value) and as_law(mean.amount):
                    drawn[i] = Value("p", _DrawnLifetime(at, place))
    if isinstance(base, tuple):
        from reliabdd.analysis.dynamic.solution import Solution

        own: Any = [drawn.get(i, entry.value) for i, entry in enumerate(base[0].inventory.entries)]
        return np.array(
            [np.broadcast_to(x, size) for x in Solution(Subject(base[0]), own, base[1]).sides(t)], float
        ), clipped
    if isinstance(base, Description):
        values = [drawn.get(i, entry.value) for i, entry in enumerate(base.inventory.entries)]
        return np.array(float_passes.probability(tree, _for_a_mission(base, values, size))), clipped
    works, fails = list(base.works), list(base.fails)
    for i, (side, amount) in drawn.items():
        works[i], fails[i] = (amount, 1 - amount) if side == "p" else (1 - amount, amount)
    return np.array(float_passes.probability(tree, Assignment("array", works, fails, (size,)))), clipped


def _for_a_mission(mission: Description, values: list[Value | None], size: int) -> Assignment:
    found = assign(valued(mission, unfolded(mission), values, drawn=True))
    return found if found.kind == "array" else replace(found.floats(), kind="array", shape=(size,))


def _at_another_time(model: Deviates, steps: list[int], clock: float, size: int, start: Any, t: float) -> Any:
    """With the same draws."""
    return model.drawn(steps, clock * t, size, copy.deepcopy(start))[0]


@dataclass(frozen=True)
class _DrawnLifetime(Lifetime):
    """A lifetime for each sample."""

    failed_by: Callable[[float], list[np.ndarray]]
    place: int

    def probabilities(self, t: Any) -> tuple[Any, Any]:
        return 1 - (fails := self.failed_by(t)[self.place]), fails
