"""Minimal paths and cuts as the user sees them."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterable, Iterator
from decimal import Decimal
from fractions import Fraction
from typing import Any, Protocol

from reliabdd.errors import TooLargeError
from reliabdd.model.components.assignment import Assignment
from reliabdd.model.components.inventory import Inventory
from reliabdd.model.description import Description
from reliabdd.model.inputs.aliases import Name, Time, Values
from reliabdd.model.inputs.arguments import whole_number
from reliabdd.model.inputs.names import is_member, sort_key
from reliabdd.results.exports import MOST_ROWS, Records
from reliabdd.results.tables import Table, Tabular
from reliabdd.runtime.pickling import pickled

_MOST_SHOWN_BY_SIZE = 600


class LikelySet(frozenset[Name]):
    """A minimal set from `Family.most_likely`: a frozenset of names, with a probability.

    Attributes
    ----------
    probability : float or Fraction
        That all its members have failed, for a cut; that all work, for a path.

    Examples
    --------
    >>> import reliabdd as rb
    >>> cuts = rb.catalog.bridge().minimal_cuts()
    >>> [cut] = cuts.most_likely(1, q={1: 0.1, 2: 0.1, 3: 0.2, 4: 0.2, 5: 0.1})
    >>> sorted(cut), round(cut.probability, 3)
    ([3, 4], 0.04)
    """

    probability: float | Fraction

    def __new__(cls, members: Iterable[Name] = (), probability: float | Fraction = math.nan) -> LikelySet:
        likely = super().__new__(cls, members)
        likely.probability = probability
        return likely

    def __reduce__(self) -> tuple[Any, ...]:
        return pickled("LikelySet", members=list(self), probability=self.probability)

    def __repr__(self) -> str:
        return f"{{{', '.join(sorted(map(repr, self)))}}} with probability {float(self.probability):.6g}"


class SetSource(Protocol):
    """Finds the sets of a `Family`, each as the positions of its components."""

    inventory: Inventory
    """What the sets are made of."""
    description: Description
    noun: str

    def count(self) -> int: ...

    def count_by_size(self) -> dict[int, int]: ...

    def values_for(self, p: Any, q: Any, t: Any) -> Assignment: ...
    def likeliest(self, count: int, values: Assignment) -> list[tuple[list[int], Any]]: ...

    def by_size(self) -> Iterator[list[int]]: ...

    def holds(self, members: set[int]) -> bool: ...


class Family(Tabular):
    """A system's minimal paths or minimal cuts as frozensets of names, or its prime implicants.

    The sets are not stored one by one, so billions can be counted and searched. Iteration gives the smallest first,
    and `in` tests one set.

    References
    ----------
    .. [1] A. Rauzy, "New algorithms for fault trees analysis", Reliability Engineering and System Safety 40(3),
       203-211 (1993).

    Examples
    --------
    >>> import reliabdd as rb
    >>> cuts = rb.catalog.bridge().minimal_cuts()
    >>> len(cuts), {1, 2} in cuts, [len(cut) for cut in cuts]
    (4, True, [2, 2, 3, 3])
    """

    def __init__(self, sets: SetSource) -> None:
        self._sets, self._inventory = sets, sets.inventory

    def count(self) -> int:
        """Count the sets, without listing them.

        Returns
        -------
        int
            Exact, also where it is too large for `len`.

        Examples
        --------
        >>> import reliabdd as rb
        >>> cuts = rb.catalog.bridge().minimal_cuts()
        >>> cuts.count()
        4
        """
        return self._sets.count()

    def count_by_size(self) -> dict[int, int]:
        """Count the sets of each size, without listing them.

        Returns
        -------
        dict
            From each size that occurs to the number of such sets.

        Examples
        --------
        >>> import reliabdd as rb
        >>> cuts = rb.catalog.bridge().minimal_cuts()
        >>> cuts.count_by_size()
        {2: 2, 3: 2}
        """
        return self._sets.count_by_size()

    def most_likely(
        self, n: int, p: Values | None = None, t: Time | None = None, *, q: Values | None = None
    ) -> list[LikelySet]:
        """The most probable sets.

        Parameters
        ----------
        n : int
            How many to give, at most.
        p, t, q : optional
            The reliabilities or lifetimes, the mission time, or the failure probabilities, as in `System.reliability`.

        Returns
        -------
        list of LikelySet
            The likeliest first.

        Examples
        --------
        >>> import reliabdd as rb
        >>> cuts = rb.catalog.bridge().minimal_cuts()
        >>> cuts.most_likely(1, q={1: 0.1, 2: 0.1, 3: 0.2, 4: 0.2, 5: 0.1})
        [{3, 4} with probability 0.04]
        """
        values = self._sets.values_for(p, q, t)
        found = self._sets.likeliest(min(whole_number(n, "n", 0), sys.maxsize), values)
        return [LikelySet((self._inventory.names[i] for i in members), chance) for members, chance in found]

    def __iter__(self) -> Iterator[frozenset[Name]]:
        names = self._inventory.names
        for members in self._sets.by_size():
            yield frozenset([names[i] for i in members])

    def __contains__(self, names: object) -> bool:
        if isinstance(names, str) or not isinstance(names, Iterable):
            return False
        listed, index = list(names), self._inventory.index
        known = all(is_member(name, index) for name in listed)
        return known and self._sets.holds({index[name] for name in listed})

    def __len__(self) -> int:
        count = self.count()
        if count.bit_length() > 62:
            raise TooLargeError("too many sets for len() or a list: use count(), most_likely(), or iterate")
        return count

    def __bool__(self) -> bool:
        return self.count() > 0

    def __reduce__(self) -> tuple[Any, ...]:
        return pickled("Family", sets=self._sets)

    def table(self) -> Table:
        sizes = self.count_by_size()
        rows = [[str(size), _grouped(count)] for size, count in sizes.items()]
        return Table(f"{_grouped(sum(sizes.values()))} {self._sets.noun}", ["size", "sets"], rows)

    def _records(self) -> Records:
        if self.count() > MOST_ROWS:
            raise TooLargeError(
                f"{_grouped(self.count())} sets are too many for a table: use most_likely(), or iterate"
            )
        return Records(["size", "members"], [[len(own), sorted(own, key=sort_key)] for own in self], 0)

    def _display(self) -> Table:
        """Counts by size take long for a very large family, and a display does not wait for them."""
        if len(self._sets.inventory.names) > _MOST_SHOWN_BY_SIZE and (count := self.count()) > 10**60:
            title = f"{_grouped(count)} {self._sets.noun}"
            return Table(title, [], [], "count_by_size() tells how many there are of each size.")
        return super()._display()


def _grouped(count: int) -> str:
    """Python refuses to write out an integer of over 4,300 digits."""
    return f"{count:,}" if count < 10**1000 else f"about {Decimal(count):.6e}"
