"""The diagram of "at least k of n", written down directly."""

import numpy as np

from reliabdd.engine.diagram.layers import FAILS, FIRST_NODE, WORKS, Diagram
from reliabdd.errors import TooLargeError
from reliabdd.runtime.memory import in_words


def threshold_diagram(k: int, n: int, budget: int) -> Diagram:
    """A node for each layer and each number of working inputs still needed; 1 <= k <= n."""
    size, widest = k * (n - k + 1), min(k, n - k + 1)
    if 8 * size > budget:
        raise TooLargeError(f"{k} of {n} needs {in_words(8 * size)}: raise memory=, or use simulate()")
    children = np.empty((size, 2), np.uint32)
    bases = FIRST_NODE + widest * (np.arange(n + 1) % 2)
    starts = [0]
    for layer in range(n):
        needed = np.arange(max(1, k - layer), min(k, n - layer) + 1)
        cell = bases[layer + 1] + needed - max(1, k - layer - 1)
        rows = children[starts[-1] : starts[-1] + len(needed)]
        rows[:, 0] = np.where(needed == n - layer, FAILS, cell)
        rows[:, 1] = np.where(needed == 1, WORKS, cell - 1)
        starts.append(starts[-1] + len(needed))
    return Diagram(children, np.array(starts), bases[:n], np.arange(n), FIRST_NODE + 2 * widest, FIRST_NODE)
