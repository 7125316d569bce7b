"""Distributions on the components' probabilities, propagated to the system by sampling."""

from collections import defaultdict
from concurrent.futures import Executor
from functools import partial
from typing import Any

import numpy as np

from reliabdd.engine.modules.tree import ModuleTree
from reliabdd.engine.passes import floats
from reliabdd.errors import ModelError, TooLargeError, warn
from reliabdd.model.aliases import Name
from reliabdd.model.arguments import seed_sequence, whole_number
from reliabdd.model.assignment import Assignment, assign_values
from reliabdd.model.inventory import Inventory
from reliabdd.model.laws.deviates import Deviates
from reliabdd.model.laws.law import is_distribution
from reliabdd.model.values import Side, Value, checked_value
from reliabdd.results.uncertainty import Spread, Uncertainty
from reliabdd.runtime.tasks import run_tasks

_BATCH_NUMBERS = 2**19


def propagate(
    tree: ModuleTree, inventory: Inventory, values: list[Value], t: Any, samples: Any, seed: Any,
    executor: Executor | None,
) -> Uncertainty:  # fmt: skip
    samples = whole_number(samples, "samples", 1)
    if 32 * samples > tree.budget:
        raise TooLargeError(f"{samples:,} samples do not fit in the memory budget: ask for fewer")
    names, deviates = inventory.names, defaultdict(list)
    for i, (entry, value) in enumerate(zip(inventory.entries, values)):
        if (own := entry.uncertain) and value is entry.value:
            deviates[own.model, own.clock].append((i, own.step))
    drawn = {i for events in deviates.values() for i, _ in events}
    uncertain = {
        i: (names[i], *value) for i, value in enumerate(values) if is_distribution(value.amount) and i not in drawn
    }
    rest = [Value("p", 1.0) if i in uncertain else value for i, value in enumerate(values)]
    fixed = assign_values(rest, names, t).single("uncertainty").floats()
    built = tree.prepared()
    size = max(64, _BATCH_NUMBERS // max(64, len(values)))
    sizes = [min(size, samples - start) for start in range(0, samples, size)]
    tasks = list(zip(sizes, seed_sequence(seed).spawn(len(sizes))))
    batches, clipped = zip(
        *run_tasks(partial(_batch, built, fixed, uncertain, dict(deviates), t), tasks, executor, "Sampling")
    )
    if sum(clipped):
        warn(f"{sum(clipped):,} drawn probabilities or rates fell outside their range, and were clipped")
    works, fails = np.concatenate(batches, axis=1)
    return Uncertainty(works, unreliability=Spread(fails))


def _batch(
    tree: ModuleTree, fixed: Assignment, uncertain: dict[int, tuple[Name, Side, Any]],
    deviates: dict[tuple[Deviates, float], list[tuple[int, int]]], t: Any, task: tuple[int, Any],
) -> tuple[np.ndarray, int]:  # fmt: skip
    """R and Q of some samples, and how many draws were clipped."""
    size, seed = task
    generator = np.random.default_rng(seed)
    works, fails = list(fixed.works), list(fixed.fails)
    for i, (name, side, distribution) in uncertain.items():
        try:
            drawn = checked_value(side, distribution.rvs(size=size, random_state=generator), name).amount
        except ModelError as error:
            raise ModelError(f"a sample of {error}: uncertainty needs distributions of probabilities") from None
        except (TypeError, ValueError) as error:
            raise ModelError(
                f"the distribution of {name!r} gives no samples: check its parameters ({error!s:.60})"
            ) from None
        works[i], fails[i] = (drawn, 1 - drawn) if side == "p" else (1 - drawn, drawn)
    clipped = 0
    for (model, clock), events in deviates.items():
        samples, more = model.drawn([step for _, step in events], clock * float(t or 0), size, generator)
        clipped += more
        for (i, _), q in zip(events, samples):
            works[i], fails[i] = 1 - q, q
    return np.array(floats.probability(tree, Assignment("array", works, fails, (size,)))), clipped
