"""Power series with whole coefficients, cut off after a power."""

from collections.abc import Sequence
from typing import Any

from reliabdd.numerics.rings import Ring


class TruncatedSeries(Ring[Any]):
    """Its numbers are FLINT's polynomials. The *order* of a series is its lowest power."""

    def __init__(self, most: int) -> None:
        from flint import fmpz_poly

        super().__init__(fmpz_poly([1]))
        self.most = most
        self.multiply = lambda a, b: a.mul_low(b, most + 1)

    def whole(self, count: int) -> Any:
        return self.one * count

    def orders(self, works: Sequence[Any]) -> list[tuple[int, int]]:
        """Of each input's chance to have failed, and to work. One of the two is 0."""

        def order(series: Any) -> int:
            return next((power for power, own in enumerate(series.coeffs()) if own), self.most + 1)

        known = {key: (order(1 - p), order(p)) for key, p in {id(p): p for p in works}.items()}
        return [known[id(p)] for p in works]

    def bits(self, works: Sequence[Any]) -> int:
        """No coefficient of a sum over states has more."""

        def size(series: Any) -> Any:
            return type(series)([abs(own) for own in series.coeffs()])

        return int(self.product([size(p) + size(1 - p) for p in works]).height_bits())
