"""Distributions on the components' probabilities, propagated to the system by sampling."""

from collections import defaultdict
from concurrent.futures import Executor
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from reliabdd.errors import ModelError, TooLargeError, warn
from reliabdd.evaluators.choice import evaluator_for
from reliabdd.evaluators.evaluator import Sampler
from reliabdd.model import questions
from reliabdd.model.components.values import Side, Value, checked_value
from reliabdd.model.inputs.aliases import Name
from reliabdd.model.inputs.arguments import seed_sequence, whole_number
from reliabdd.model.laws.deviates import Deviates, DrawnLaw, Draws
from reliabdd.model.laws.law import is_distribution
from reliabdd.query.query import resolve
from reliabdd.query.subject import Subject
from reliabdd.results.uncertainty import Spread, Uncertainty
from reliabdd.runtime.memory import effective_budget
from reliabdd.runtime.tasks import run_tasks

_BATCH_NUMBERS = 2**19


class Event(NamedTuple):
    """A component whose probability is a step of some `Deviates`."""

    position: int
    step: int
    depends_on_time: bool


def propagate(
    subject: Subject, p: Any, q: Any, t: Any, samples: Any, seed: Any, executor: Executor | None
) -> Uncertainty:
    query, samples = resolve(subject, questions.UNCERTAINTY, p, q, t), whole_number(samples, "samples", 1)
    if 32 * samples > effective_budget(query.description.memory):
        raise TooLargeError(f"{samples:,} samples do not fit in the memory budget: ask for fewer")
    deviates, distributions = defaultdict[tuple[Deviates, float], list[Event]](list), dict[int, Any]()
    for position, (entry, value) in enumerate(zip(query.subject.inventory.entries, query.values)):
        if (deviate := entry.uncertain) and value is entry.value:
            deviates[deviate.model, deviate.clock].append(Event(position, deviate.step, value.law.depends_on_time))
        elif value and is_distribution(value.amount):  # Here it is that of a probability, and not of a lifetime.
            distributions[position] = entry.name, *value
    sampler = evaluator_for(query.with_values(dict.fromkeys(distributions, Value("p", 1.0)))).sampler()
    size = max(64, _BATCH_NUMBERS // max(64, len(query.values)))
    sizes = [min(size, samples - start) for start in range(0, samples, size)]
    tasks = list(zip(sizes, seed_sequence(seed).spawn(len(sizes))))
    batch = partial(_batch, sampler, distributions, dict(deviates), t)
    batches, clipped = zip(*run_tasks(batch, tasks, executor, "Sampling"))
    if sum(clipped):
        warn(f"{sum(clipped):,} drawn probabilities or rates fell outside their range, and were clipped")
    works, fails = np.concatenate(batches, axis=1)
    return Uncertainty(works, unreliability=Spread(fails))


def _batch(
    sampler: Sampler, distributions: dict[int, tuple[Name, Side, Any]],
    deviates: dict[tuple[Deviates, float], list[Event]], t: Any, task: tuple[int, Any],
) -> tuple[np.ndarray, int]:  # fmt: skip
    """Give R and Q of some samples, and how many draws were clipped."""
    size, seed = task
    generator, drawn, clipped = np.random.default_rng(seed), dict[int, Value](), 0
    for position, (name, side, distribution) in distributions.items():
        try:
            drawn[position] = checked_value(side, distribution.rvs(size=size, random_state=generator), name)
        except ModelError as error:
            raise ModelError(f"a sample of {error}: uncertainty needs distributions of probabilities") from None
        except (TypeError, ValueError) as error:
            raise ModelError(
                f"the distribution of {name!r} gives no samples: check its parameters ({error!s:.60})"
            ) from None
    for (model, clock), events in deviates.items():
        draws = Draws(model, [event.step for event in events], clock, size, generator, float(t or 0))
        clipped += draws.clipped
        for position, step, depends_on_time in events:
            law = DrawnLaw(draws, step)
            drawn[position] = Value("p", law) if depends_on_time else Value("q", law.probabilities(float(t or 0))[1])
    return np.array(sampler(drawn, size)), clipped
