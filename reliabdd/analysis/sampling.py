"""Distributions on the components' probabilities, propagated to the system by sampling."""

from concurrent.futures import Executor
from functools import partial
from typing import Any

import numpy as np

from reliabdd.aliases import Name
from reliabdd.arguments import seed_sequence, whole_number
from reliabdd.errors import ModelError, TooLargeError
from reliabdd.laws.law import is_distribution
from reliabdd.model.assignment import Assignment, assign_values
from reliabdd.model.values import Side, Value, checked_value
from reliabdd.modules.tree import ModuleTree
from reliabdd.passes import floats
from reliabdd.results.uncertainty import Spread, Uncertainty
from reliabdd.runtime.tasks import run_tasks

_BATCH_NUMBERS = 2**19


def propagate(
    tree: ModuleTree, names: tuple[Name, ...], values: list[Value], t: Any, samples: Any, seed: Any,
    executor: Executor | None,
) -> Uncertainty:  # fmt: skip
    samples = whole_number(samples, "samples", 1)
    if 32 * samples > tree.budget:
        raise TooLargeError(f"{samples:,} samples do not fit in the memory budget: ask for fewer")
    uncertain = {i: (names[i], *value) for i, value in enumerate(values) if is_distribution(value.amount)}
    rest = [Value("p", 1.0) if i in uncertain else value for i, value in enumerate(values)]
    fixed = assign_values(rest, names, t).single("uncertainty").floats()
    built = tree.prepared()
    size = max(64, _BATCH_NUMBERS // max(64, len(values)))
    sizes = [min(size, samples - start) for start in range(0, samples, size)]
    tasks = list(zip(sizes, seed_sequence(seed).spawn(len(sizes))))
    works, fails = np.concatenate(
        run_tasks(partial(_batch, built, fixed, uncertain), tasks, executor, "Sampling"), axis=1
    )
    return Uncertainty(works, unreliability=Spread(fails))


def _batch(
    tree: ModuleTree, fixed: Assignment, uncertain: dict[int, tuple[Name, Side, Any]], task: tuple[int, Any]
) -> np.ndarray:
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
    return np.array(floats.probability(tree, Assignment("array", works, fails, (size,))))
