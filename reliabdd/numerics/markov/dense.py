"""A small chain's state at a later time, with tiny probabilities right to their own digits.

`rates[i, j]` is the rate from state i to state j, and the diagonal is 0. Only terms that are not negative
are ever added, which a general matrix exponential does not promise.
"""

import numpy as np

from reliabdd.runtime.budget import checkpoint


def evolved(states: np.ndarray, rates: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Each row of `states` after its time. One row serves for all times, and one time for all rows."""
    leaving = rates.sum(axis=1)
    fastest = float(leaving.max()) or 1.0
    step = 2.0 ** int(np.floor(np.log2(0.5 / fastest)))
    times = np.minimum(times, min(1e300, step * 2.0**900))
    shifted = rates + np.diag(fastest - leaving)

    def briefly(rows: np.ndarray, durations: np.ndarray) -> np.ndarray:
        """Uniformisation, whose series is short within one step."""
        total = term = rows
        for k in range(1, len(leaving) + 18):
            term = (term @ shifted) * durations / k
            total = total + term
            if k > 17 and (term <= 1e-18 * total).all():  # a state that is reached only now has term == total
                break
        return total * np.exp(-fastest * durations)

    states = briefly(states, np.fmod(times, step)[:, None])
    one_step = briefly(np.eye(len(leaving)), np.full((1, 1), step))
    return stepped(states, one_step, np.broadcast_to(np.floor(times / step), len(states)))


def stepped(states: np.ndarray, one_step: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Each row of `states` after its count of steps, by repeated squaring."""
    states, jump = states.copy(), one_step
    while counts.any():
        checkpoint()
        jump = _with_rows_of_sum_one(jump)
        odd = np.fmod(counts, 2) == 1
        states[odd] = states[odd] @ jump
        squared, counts = jump @ jump, np.floor(counts / 2)
        jump, counts = squared, np.minimum(counts, 1) if np.array_equal(squared, jump) else counts
    return states


def _with_rows_of_sum_one(jump: np.ndarray) -> np.ndarray:
    """An entry near 1 follows from the rest of its row. Its own rounding would double with each squaring."""
    large = jump > 0.5
    rest = np.where(large, 0.0, jump).sum(axis=1, keepdims=True)
    exactly_one = large.sum(axis=1, keepdims=True) == 1
    return np.where(exactly_one, np.where(large, 1 - rest, jump), jump / jump.sum(axis=1, keepdims=True))
