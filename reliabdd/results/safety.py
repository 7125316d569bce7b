"""The figures of a safety function."""

from dataclasses import dataclass
from typing import Any

from reliabdd.model.inputs.aliases import Answer
from reliabdd.model.inputs.names import ByName
from reliabdd.results.exports import Records
from reliabdd.results.outages import band_of, safety_integrity_level
from reliabdd.results.tables import Table, Tabular
from reliabdd.results.text import label, number
from reliabdd.runtime.pickling import pickled_as

_FIGURES = ("pfd_avg", "first_order_pfd_avg", "pfh", "first_order_pfh")


@pickled_as("Sil", "pfd_avg", "pfh", "frequency", "shares", "subsystems", "first_order_pfd_avg", "first_order_pfh")
@dataclass(frozen=True, repr=False, eq=False)
class Sil(Tabular):
    """The result of `System.sil`. All figures are means over the period, and frequencies are per hour.

    Attributes
    ----------
    pfd_avg : number
        The probability of failing on demand.
    pfh : number
        The frequency of the dangerous failures whose last event is undetected, as in IEC 61508-6, B.3.3.
    frequency : number
        That of all dangerous failures.
    shares : dict
        For each group, and each component outside one, the part of `pfd_avg` that goes when it is perfect.
    subsystems : dict
        For each voted group by itself, its "pfd_avg", "pfh", "first_order_pfd_avg" and "first_order_pfh".
    first_order_pfd_avg, first_order_pfh : number or None
        By the standard's simplified formulas. They need voted groups in series, whose channels are tested together.

    Examples
    --------
    >>> import reliabdd as rb
    >>> found = rb.voted(1, 1, "valve", du=5e-7, interval=8760, mttr=8).sil(87_600)
    >>> round(found.pfd_avg, 6), round(found.first_order_pfd_avg, 6)
    (0.00219, 0.002194)
    """

    pfd_avg: Answer
    pfh: Answer
    frequency: Answer
    shares: ByName[Answer]
    subsystems: ByName[dict[str, Any]]
    first_order_pfd_avg: Answer | None
    first_order_pfh: Answer | None

    @property
    def band(self) -> int | None:
        """The safety integrity level in whose band `pfd_avg` lies. A claim needs the standard's other conditions too.

        Returns
        -------
        int or None
            From 1 to 4, or 0 for no band. It is None for a formula.

        Examples
        --------
        >>> import reliabdd as rb
        >>> rb.voted(1, 2, "valves", du=5e-7, interval=8760, beta=0.1).sil(8760).band
        3
        """
        return None if getattr(self.pfd_avg, "free_symbols", None) else band_of(float(self.pfd_avg))

    def table(self) -> Table:
        rows = [
            [label(name), *("" if x is None else number(x, 4) for x in rest)] for name, *rest in self._records().rows
        ]
        title = "" if self.band is None else f"PFDavg is {safety_integrity_level(float(self.pfd_avg))}."
        note = f"PFH is per hour. With detected failures too, the frequency is {number(self.frequency, 4)}."
        return Table(title, ["", "PFDavg", "first order", "PFH", "first order", "share"], rows, note)

    def _records(self) -> Records:
        rows = [[x, *map(self.subsystems.get(x, {}).get, _FIGURES), share] for x, share in self.shares.items()]
        return Records(
            ["subsystem", *_FIGURES, "share"], [*rows, ["whole", *(getattr(self, x) for x in _FIGURES), None]]
        )
