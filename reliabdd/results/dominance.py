"""How a system's reliability decays in the long run."""

from dataclasses import dataclass

from reliabdd.model.inputs.aliases import Answer, Name, Time
from reliabdd.model.inputs.arguments import checked_time
from reliabdd.model.laws.lifetimes import Weibull
from reliabdd.results.exports import Records
from reliabdd.results.tables import Table, Tabular
from reliabdd.results.text import label, number
from reliabdd.runtime.pickling import pickled_as


@pickled_as("Dominance", "alpha", "beta", "components", "scale")
@dataclass(frozen=True, repr=False)
class Dominance(Tabular):
    """The result of `System.dominant`: as t grows, ln R(t) approaches -beta t^alpha.

    Attributes
    ----------
    alpha, beta : float
        The two constants. With a steep shape, `beta` may be too large or too small for a float, and is then inf or 0.
    components : frozenset
        The components that decide them. Improving these helps most.
    scale : float
        The time at which beta t^alpha is 1. It holds the same fact as `beta`, whatever the shape.

    References
    ----------
    .. [1] Losev, Vestnik TvGU, Applied Mathematics, no. 4, 81-92 (2025).

    Examples
    --------
    >>> import reliabdd as rb
    >>> found = rb.catalog.dominant_k4().dominant()
    >>> found.alpha, found.beta
    (0.4, 1.0)
    """

    alpha: float
    beta: float
    components: frozenset[Name]
    scale: float | None = None

    def estimate(self, t: Time) -> Answer:
        """The estimate exp(-beta t^alpha) of R(t). Its logarithm is right as t grows; it is no bound.

        Parameters
        ----------
        t : float or array
            The time.

        Returns
        -------
        float or array
            The estimate.

        Examples
        --------
        >>> import reliabdd as rb
        >>> found = rb.catalog.dominant_k4().dominant()
        >>> round(found.estimate(100), 8)
        0.00181881
        """
        return Weibull(self.alpha, self.scale or self.beta ** (-1 / self.alpha)).probabilities(checked_time(t))[0]

    def table(self) -> Table:
        names = ", ".join(sorted(map(label, self.components)))
        rows = [["alpha", number(self.alpha)], ["beta", number(self.beta)], ["dominant", names]]
        return Table("ln R(t) ~ -beta t^alpha", [], rows)

    def _records(self) -> Records:
        return Records.of_one(alpha=self.alpha, beta=self.beta, components=sorted(self.components, key=label))
