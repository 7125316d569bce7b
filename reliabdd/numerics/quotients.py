"""Division that has an answer where the divisor is 0."""

import math
from typing import Any

import numpy as np


def quotient(above: Any, below: Any) -> Any:
    """What never ends is infinite, and 0 / 0 is 0: nothing is down for no time."""
    if isinstance(below, np.ndarray):
        with np.errstate(all="ignore"):
            return np.where(above == 0, 0.0, above / below)
    return above if above == 0 else math.inf if below == 0 else above / below
