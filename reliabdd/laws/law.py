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
    """Whether this is a frozen `scipy.stats` distribution."""
    return hasattr(amount, "dist") and hasattr(amount, "sf") and hasattr(amount, "rvs")


def require(condition: Any, what: str) -> None:
    if not np.all(condition):
        raise ModelError(what)
