"""What every law has in common."""

from typing import Any

import numpy as np

from reliabdd.errors import ModelError


class Law:
    """A probability that depends on time."""

    def probabilities(self, t: Any) -> tuple[Any, Any]:
        """(works, has failed) at the times `t`, each to full relative precision."""
        raise NotImplementedError


def is_distribution(amount: object) -> bool:
    """Whether this is a `scipy.stats` distribution with its parameters set."""
    if isinstance(amount, type) or not hasattr(amount, "cdf"):
        return False
    is_frozen = hasattr(amount, "sf") and (hasattr(amount, "dist") or hasattr(amount, "distribution"))
    return is_frozen or is_tabulated(amount) or (hasattr(amount, "ccdf") and hasattr(amount, "sample"))


def is_tabulated(amount: object) -> bool:
    """A histogram or a table of SciPy's has no parameters to set, and is used as it is."""
    return hasattr(amount, "freeze") and (hasattr(amount, "xk") or hasattr(amount, "_histogram"))


def require(condition: Any, what: str) -> None:
    if not np.all(condition):
        raise ModelError(what)
