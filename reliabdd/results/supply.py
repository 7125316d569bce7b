"""The supply of every node of a network."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from reliabdd.errors import ModelError, UnknownKeyError
from reliabdd.model.inputs.aliases import Answer, Name
from reliabdd.model.inputs.names import ByName, some
from reliabdd.numerics.quotients import quotient
from reliabdd.results.derivatives import Derivatives, marked, resolution_note
from reliabdd.results.exports import Records
from reliabdd.results.outages import in_a_fitting_unit, minutes_a_year, per_year
from reliabdd.results.tables import Table, Tabular
from reliabdd.results.text import label, number
from reliabdd.runtime.pickling import pickled

HOURS = 8760
ONE_FAULT = "One fault is counted at a time, so outages that overlap are left out."


class Supply(Tabular, Mapping[str, Mapping[Name, Answer]]):
    """The result of `System.supply`. It maps a column's name to a dict from nodes to values, the worst node first.

    Attributes
    ----------
    resolution : float
        A certified bound on the absolute error of each unavailability, apart from rounding. It is 0 unless the
        network is so wide that unlikely states were left out.

    Examples
    --------
    >>> import reliabdd as rb
    >>> import networkx as nx
    >>> rb.from_graph(nx.path_graph(3), sources=[0]).supply(0.5)["unavailability"]
    {2: 0.75, 1: 0.5, 0: 0.0}
    """

    def __init__(
        self, columns: Mapping[str, ByName[Answer]], importance: Derivatives[Answer] | None, resolution: float,
        labels: Mapping[Name, str], time_unit: str | None, power_unit: str = "",
        shares: Mapping[str, ByName[Answer]] | None = None,
    ) -> None:  # fmt: skip
        self._columns, self._importance, self.resolution = dict(columns), importance, resolution
        self._labels, self._time_unit, self._power_unit, self._shares = dict(labels), time_unit, power_unit, shares

    @property
    def unsupplied(self) -> Answer:
        """The expected demand that is cut off. It needs `demand=`.

        Returns
        -------
        number
            The sum over all nodes of demand times unavailability.

        Examples
        --------
        >>> import reliabdd as rb
        >>> import networkx as nx
        >>> rb.from_graph(nx.path_graph(3), sources=[0]).supply(0.5, demand={2: 8}).unsupplied
        6.0
        """
        return self._weighted("unavailability", "demand")

    @property
    def energy(self) -> Answer:
        """The expected energy not supplied in a year. It needs `demand=`.

        Returns
        -------
        number
            8,760 hours times `unsupplied`. For demands in MW it is in MWh.

        Examples
        --------
        >>> import networkx as nx, reliabdd as rb
        >>> rb.from_graph(nx.path_graph(2), sources=[0]).supply(0.75, demand={1: 2}).energy
        4380.0
        """
        return HOURS * self._weighted("unavailability", "demand")

    @property
    def shares(self) -> Mapping[str, ByName[Answer]]:
        """Each section's share of the indices of a feeder. It needs `switching=`.

        Returns
        -------
        dict
            "saifi" and "saidi" with `customers=`, and "energy" with `demand=`; each from components to shares.

        Examples
        --------
        >>> import networkx as nx, reliabdd as rb
        >>> line = rb.from_graph(nx.path_graph(3), sources=[0]).with_values(rb.repairable(0.1, 1000))
        >>> line.supply(customers={2: 50}, switching=0).shares["saifi"]
        {(0, 1): 0.5, (1, 2): 0.5}
        """
        if self._shares is None:
            raise _Missing("the shares are those of a feeder: give switching=")
        return self._shares

    @property
    def importance(self) -> Derivatives[Answer]:
        """How much each component matters to the unsupplied demand. It needs `demand=`.

        Returns
        -------
        Derivatives
            A dict from each component to the derivative of `unsupplied` by its failure probability, the largest first.

        Examples
        --------
        >>> import reliabdd as rb
        >>> import networkx as nx
        >>> rb.from_graph(nx.path_graph(3), sources=[0]).supply(0.5, demand={1: 2, 2: 8}).importance
        {(0, 1): 6.0, (1, 2): 4.0}
        """
        if self._shares is not None:
            raise _Missing("a feeder has shares in place of an importance")
        if self._importance is None:
            raise _Missing("the importance needs the nodes' demands: give demand=")
        return self._importance

    @property
    def saifi(self) -> Answer:
        """The system average interruption frequency index. It needs `customers=` and repairable values.

        Returns
        -------
        number
            The interruptions of an average customer, per unit of time.

        Examples
        --------
        >>> import reliabdd as rb
        >>> import networkx as nx
        >>> feeder = rb.from_graph(nx.path_graph(2), sources=[0])
        >>> round(feeder.supply(rb.repairable(mttf=96, mttr=4), customers={1: 10}).saifi, 9)
        0.01
        """
        return self._per_customer("frequency")

    @property
    def saidi(self) -> Answer:
        """The system average interruption duration index. It needs `customers=` and repairable values.

        Returns
        -------
        number
            The share of time that an average customer is cut off. Times 8,760 it is hours a year.

        Examples
        --------
        >>> import reliabdd as rb
        >>> import networkx as nx
        >>> feeder = rb.from_graph(nx.path_graph(2), sources=[0])
        >>> round(feeder.supply(rb.repairable(mttf=96, mttr=4), customers={1: 10}).saidi, 9)
        0.04
        """
        return self._per_customer("unavailability")

    @property
    def caidi(self) -> Answer:
        """The customer average interruption duration index. It needs `customers=` and repairable values.

        Returns
        -------
        number
            The mean length of an interruption: SAIDI over SAIFI.

        Examples
        --------
        >>> import reliabdd as rb
        >>> import networkx as nx
        >>> feeder = rb.from_graph(nx.path_graph(2), sources=[0])
        >>> round(feeder.supply(rb.repairable(mttf=96, mttr=4), customers={1: 10}).caidi, 9)
        4.0
        """
        return quotient(self.saidi, self.saifi)

    @property
    def asai(self) -> Answer:
        """The average service availability index. It needs `customers=` and repairable values.

        Returns
        -------
        number
            1 less SAIDI.

        Examples
        --------
        >>> import reliabdd as rb
        >>> import networkx as nx
        >>> feeder = rb.from_graph(nx.path_graph(2), sources=[0])
        >>> round(feeder.supply(rb.repairable(mttf=96, mttr=4), customers={1: 10}).asai, 9)
        0.96
        """
        return 1 - self._per_customer("unavailability")

    def _per_customer(self, column: str) -> Any:
        weighted, counts = self._weighted(column, "customers"), list[Any](self._columns["customers"].values())
        if not any(counts):
            raise _Missing("no node has any customers")
        return weighted / sum(counts)

    def _weighted(self, column: str, weights: str) -> Any:
        if weights not in self._columns:
            raise _Missing(f"this needs the nodes' {weights}: give {weights}=")
        if column not in self._columns:
            raise _Missing("this needs components that are repaired: give each a repairable value, and no t")
        pairs: Any = zip(self._columns[weights].values(), self._columns[column].values())
        return sum(weight * value for weight, value in pairs)

    def __getitem__(self, column: str) -> ByName[Answer]:
        if column not in self._columns:
            raise UnknownKeyError(f"this table has no column {column!r}, only {some(self._columns)}")
        return self._columns[column]

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)

    def __reduce__(self) -> tuple[Any, ...]:
        fields = {"columns": self._columns, "importance": self._importance, "resolution": self.resolution}
        return pickled(
            "Supply",
            **fields,
            labels=self._labels,
            time_unit=self._time_unit,
            power_unit=self._power_unit,
            shares=self._shares,
        )

    def table(self) -> Table:
        unit, labels = self._time_unit, self._labels
        columns = {"node": list(map(label, self["unavailability"]))}
        columns |= {"label": [labels.get(node, "") for node in self["unavailability"]]} if labels else {}
        columns["unavailability"] = [
            marked(x, self.resolution) or number(x, 5) for x in self["unavailability"].values()
        ]
        for key in list(self)[1:]:
            title = (
                {"frequency": f"frequency (per {unit})", "duration": f"duration ({unit})"}.get(key) if unit else None
            )
            columns[title or key] = [number(x, 5) for x in self[key].values()]
        if "frequency" in self and unit:
            columns["time cut off"] = [minutes_a_year(x, unit) for x in self["unavailability"].values()]
            columns["outages"] = [per_year(x, unit) for x in self["frequency"].values()]
            columns["mean outage"] = [in_a_fitting_unit(x, unit) for x in self["duration"].values()]
        totals = [f"Unsupplied demand: {number(self.unsupplied)}."] if "demand" in self else []
        if "demand" in self and (self._power_unit or self._shares is not None):
            totals.append(f"Energy not supplied: {energy_in_words(self)}.")
        if "customers" in self and "frequency" in self and any(self["customers"].values()):
            shown = (
                per_year(self.saifi, unit),
                minutes_a_year(self.saidi, unit)
                + (
                    f", or {number(self.saidi * HOURS, 4)} hours"
                    if self._shares and unit and isinstance(self.saidi, float)
                    else ""
                ),
                in_a_fitting_unit(self.caidi, unit),
                "",
            )
            for index, text in zip(("saifi", "saidi", "caidi", "asai"), shown):
                totals.append(f"{index.upper()}: {text or number(getattr(self, index))}.")
        rows = list(map(list, zip(*columns.values())))
        note = resolution_note(self.resolution, "unavailability") if self._shares is None else ONE_FAULT
        return Table(" ".join(totals), list(columns), rows, note)

    def _records(self) -> Records:
        columns: dict[str, Any] = {"label": self._labels} if self._labels else {}
        columns |= self._columns
        return Records(
            ["node", *columns], [[v, *(own.get(v) for own in columns.values())] for v in self["unavailability"]]
        )


def energy_in_words(supply: Supply) -> str:
    unit = f"{supply._power_unit}h" if supply._power_unit else "hours times the unit of the demand"
    return f"{number(supply.energy, 4)} {unit} a year"


class _Missing(ModelError, AttributeError):
    """So that `hasattr` tells whether a result has it."""
