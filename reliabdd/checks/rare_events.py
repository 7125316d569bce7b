"""A simulation that can see rare failures of a coherent system.

It samples with every failure probability raised to q^(1/k), so that failures are common. For a coherent system, Q is
at most the k-th power of what is found there (Grimmett, Percolation, 1999, theorem 2.38). The failed samples are cut
down to minimal cut sets, and the probability of their union bounds Q from below (de Caen, Discrete Math. 169, 1997).
"""

import math
import time
from collections import defaultdict
from collections.abc import Callable

import numpy as np

from reliabdd.checks.monte_carlo import share_of
from reliabdd.checks.truth import working_states
from reliabdd.errors import ModelError
from reliabdd.model.components.assignment import Assignment
from reliabdd.model.description import Description
from reliabdd.model.logic.structure import NEGATING, bottom_up
from reliabdd.results.bounds import Interval

_BATCH_BITS = 2**28
_ENOUGH_FAILURES = 20
_MOST_CUTS = 400


def rare_event_interval(description: Description, values: Assignment, confidence: float, seconds: float) -> Interval:
    """Limits of Q. The lower one is certain, unless plain sampling gives a better."""
    if any(node.kind in NEGATING for node in bottom_up(description.root)):
        raise ModelError("it needs a system without negations")
    q, rng = np.array(values.single("a simulation").floats().fails), np.random.default_rng(0)
    size, deadline = max(1024, min(2**16, _BATCH_BITS // max(1, len(q)) // 8 * 8)), time.monotonic() + 0.6 * seconds

    def failing(down: np.ndarray) -> np.ndarray:
        """Which states fail. `down` has a row of packed bits for each component."""
        every = (1 << 8 * down.shape[1]) - 1
        states = [every ^ int.from_bytes(row.tobytes(), "little") for row in down]
        failed = every ^ working_states(description.root, description.inventory.index, states, every)
        return np.flatnonzero(
            np.unpackbits(np.frombuffer(failed.to_bytes(down.shape[1], "little"), np.uint8), bitorder="little")
        )

    power = 1.0
    while len(failed := failing(down := _drawn(q ** (1 / power), size, rng))) < _ENOUGH_FAILURES and power < 300:
        power *= 1.25
    examples = [np.flatnonzero(down[:, state // 8] >> state % 8 & 1) for state in failed[:_MOST_CUTS]]
    failures = samples = 0  # the batches that chose the power do not count
    while not samples or (time.monotonic() < deadline and failures < 10_000):
        failed = failing(down := _drawn(q ** (1 / power), size, rng))
        failures, samples = failures + len(failed), samples + size
        examples += [np.flatnonzero(down[:, s // 8] >> s % 8 & 1) for s in failed[: _MOST_CUTS - len(examples)]]
    _, lower, upper = share_of(failures, samples, confidence)
    by_cuts = _union_from_below(_minimal_cuts(examples, q, failing, deadline + 0.3 * seconds), q)
    return Interval(max(by_cuts, float(lower) if power == 1 else 0.0), float(upper) ** power)


def _drawn(q: np.ndarray, size: int, rng: np.random.Generator) -> np.ndarray:
    """Failures fall on the samples as a Poisson process, so the work is in proportion to their number."""
    down = np.zeros((len(q), size // 8), np.uint8)
    for row, chance in zip(down, q):
        if chance > 0.1:
            row[:] = np.packbits(rng.random(size) < chance)
        else:
            hits = rng.integers(size, size=rng.poisson(-size * math.log1p(-chance)))
            np.bitwise_or.at(row, hits >> 3, (1 << (hits & 7)).astype(np.uint8))
    return down


def _minimal_cuts(
    examples: list[np.ndarray], q: np.ndarray, failing: Callable[[np.ndarray], np.ndarray], deadline: float
) -> set[frozenset[int]]:
    """Each failed state is repaired, the least likely failure first, as far as it stays failed."""
    pending: list[tuple[list[int], list[int]]] = [
        ([], own[np.argsort(q[own], kind="stable")].tolist()) for own in examples
    ]
    cuts: set[frozenset[int]] = set()
    while pending and time.monotonic() < deadline:
        # For each example, one state for each number of its undecided failures that are repaired.
        starts = np.cumsum([0, *(len(rest) + 1 for _, rest in pending)])
        pending = pending[: max(1, int(np.searchsorted(starts, _BATCH_BITS // len(q))) - 1)]
        down = np.zeros((len(q), -(-starts[len(pending)] // 8) * 8), bool)
        for start, (needed, rest) in zip(starts, pending):
            down[needed, start : start + len(rest) + 1] = True
            down[rest, start : start + len(rest)] = np.tri(len(rest), dtype=bool)
        failed, later = failing(np.packbits(down, axis=1, bitorder="little")), []
        for (needed, rest), repaired in zip(pending, np.diff(np.searchsorted(failed, starts)) - 1):
            if repaired == len(rest):
                cuts.add(frozenset(needed))
            else:
                later.append(([*needed, rest[repaired]], rest[repaired + 1 :]))
        pending = later
    return cuts


def _union_from_below(cuts: set[frozenset[int]], q: np.ndarray) -> float:
    total, holding = 0.0, defaultdict(set)
    chances = {cut: math.prod(q[list(cut)].tolist()) for cut in cuts}
    for cut in cuts:
        for member in cut:
            holding[member].add(cut)
    everything = sum(chances.values())
    for cut in cuts:
        touching = set().union({cut}, *(holding[member] for member in cut))
        # The expected number of failed cuts, given that this one has failed.
        expected = sum(math.prod(q[list(other - cut)].tolist()) for other in touching)
        total += chances[cut] / (expected + max(0.0, everything - sum(chances[other] for other in touching)))
    return total
