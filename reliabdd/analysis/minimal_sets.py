"""Minimal paths and cuts as the user sees them."""

import math
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

from reliabdd.analysis.compiled import Compiled
from reliabdd.analysis.polynomials import integer_polynomials
from reliabdd.arguments import whole_number
from reliabdd.diagram.algebraic import Ring
from reliabdd.errors import TooLargeError
from reliabdd.model.assignment import assign
from reliabdd.model.inventory import Inventory
from reliabdd.model.names import Name, is_member
from reliabdd.results.tables import Table, Tabular

_COST_OF_IMPOSSIBLE = 1e9


class LikelySet(frozenset[Name]):
    """A minimal set, with the `probability` that all of it has failed (a cut) or works (a path)."""

    probability: Any

    def __repr__(self) -> str:
        return f"{{{', '.join(sorted(map(repr, self)))}}} with probability {float(self.probability):.6g}"


class Family(Tabular):
    """A lazy family of frozensets of components. Iteration lists the smallest first.

    >>> cuts = rb.catalog.bridge().minimal_cuts()
    >>> cuts.count(), cuts.count_by_size(), {1, 2} in cuts
    (4, {2: 2, 3: 2}, True)
    """

    def __init__(self, compiled: Compiled, inventory: Inventory, cuts: bool) -> None:
        self._noun = "cut" if cuts else "path"
        compiled.coherent_tree(f"finding minimal {self._noun} sets")
        self._compiled, self._inventory, self._cuts = compiled, inventory, cuts

    def count(self) -> int:
        """How many sets there are, without listing them."""
        return int(self._compiled.family(self._cuts).total(1, Ring(1)))

    def count_by_size(self) -> dict[int, int]:
        """Each size that occurs, with the number of such sets."""
        from flint import fmpz_poly

        counts = self._compiled.family(self._cuts).total(fmpz_poly([0, 1]), integer_polynomials())
        return {size: int(count) for size, count in enumerate(counts.coeffs()) if count}

    def most_likely(self, n: int, p: Any = None, *, q: Any = None, t: Any = None) -> list[LikelySet]:
        """The `n` most probable sets, the likeliest first. Each is a frozenset with a `probability`."""
        values = assign(self._inventory, p, q, t).single("most_likely")
        chances, others = (values.fails, values.works) if self._cuts else (values.works, values.fails)
        costs = [
            -math.log1p(-other) if other < 0.5 else -math.log(chance) if float(chance) else _COST_OF_IMPOSSIBLE
            for chance, other in zip(chances, others)
        ]
        found = []
        for members in islice(self._compiled.family(self._cuts).by_cost(costs), whole_number(n, "n", 0)):
            found.append(LikelySet(self._inventory.names[i] for i in members))
            found[-1].probability = math.prod(sorted(chances[i] for i in members))
        return sorted(found, key=lambda likely: -likely.probability)

    def __iter__(self) -> Iterator[frozenset[Name]]:
        names = self._inventory.names
        for members in self._compiled.family(self._cuts).by_size():
            yield frozenset([names[i] for i in members])

    def __contains__(self, names: object) -> bool:
        if isinstance(names, str) or not isinstance(names, Iterable):
            return False
        listed, index = list(names), self._inventory.index
        known = all(is_member(name, index) for name in listed)
        return known and self._compiled.family(self._cuts).holds({index[name] for name in listed})

    def __len__(self) -> int:
        count = self.count()
        if count.bit_length() > 62:
            raise TooLargeError("too many sets for len() or a list: use count(), most_likely(), or iterate")
        return count

    def __bool__(self) -> bool:
        return self.count() > 0

    def table(self) -> Table:
        sizes = self.count_by_size()
        rows = [[str(size), f"{count:,}"] for size, count in sizes.items()]
        return Table(f"{sum(sizes.values()):,} minimal {self._noun} sets", ["size", "sets"], rows)
