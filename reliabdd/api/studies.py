"""The front of the standard studies that do not start from a `System`."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from reliabdd.api.system import System
from reliabdd.errors import ModelError, warn
from reliabdd.model.description import Origin, with_options
from reliabdd.model.inputs.aliases import (
    Answer,
    ComponentValue,
    FilePath,
    Floats,
    Memory,
    Order,
    Parameter,
    TableSource,
)
from reliabdd.model.inputs.names import some
from reliabdd.model.inputs.written_times import RATE, in_time_unit
from reliabdd.model.logic.voting import voted_group
from reliabdd.results.exports import Records
from reliabdd.results.tables import Table, Tabular
from reliabdd.results.text import number
from reliabdd.runtime.files import located
from reliabdd.runtime.pickling import pickled


def voted(
    k: int, n: int, name: str, *, du: Parameter | str, interval: Parameter | str, dd: Parameter | str = 0,
    mttr: Parameter | str = 0, beta: Parameter = 0, beta_d: Parameter = 0, coverage: Parameter = 1,
    overhaul: Parameter | str | None = None, partial: tuple[Parameter | str, Parameter] | None = None,
    staggered: bool = False, order: Order = "auto", memory: Memory = None,
) -> System:  # fmt: skip
    """A subsystem of a safety function: n like channels, of which k must work.

    Its times and rates go by hours. Each may also be text with a unit, such as "1 yr" or "500 FIT".

    Parameters
    ----------
    k, n : int
        The voting, as in "1oo2".
    name : str
        Of the group. Its components have names such as "PT DU channel 1" and "PT DD common cause".
    du : number
        A channel's rate of dangerous failures that stay undetected until a test.
    interval : number
        The time between proof tests.
    dd : number, default 0
        Its rate of dangerous failures that diagnostics detect at once.
    mttr : number, default 0
        The mean time to repair a failure that has been found.
    beta, beta_d : number, default 0
        The shares of `du` and of `dd` that strike all channels.
    coverage : number, default 1
        The share of `du` that a proof test finds.
    overhaul : number, optional
        The time between overhauls, which find the rest. By default there is none.
    partial : pair, optional
        (interval, share): a partial test finds this share of `du` sooner.
    staggered : bool, default False
        Whether the channels' proof tests are spread evenly over the interval.
    order, memory : optional
        As in `from_graph`.

    Returns
    -------
    System
        Join the subsystems with `&`, and ask for `sil`.

    References
    ----------
    .. [1] IEC 61508-6:2010, annex B.

    Examples
    --------
    >>> import reliabdd as rb
    >>> sensors = rb.voted(2, 3, "PT", du=5e-8, dd=4.5e-7, interval=8760, mttr=8, beta=0.02, beta_d=0.01)
    >>> f"{sensors.sil(87_600).pfd_avg:.1e}"
    '4.6e-06'
    """
    du, dd = (in_time_unit(rate, "h", "rate", RATE) for rate in (du, dd))
    interval, mttr, overhaul, partial = (in_time_unit(x, "h", "time") for x in (interval, mttr, overhaul, partial))
    group = voted_group(k, n, name, du, interval, dd, mttr, beta, beta_d, coverage, overhaul, partial, staggered)
    return System(with_options(group, order, memory))


@dataclass(frozen=True, repr=False, eq=False)
class Adequacy(Tabular):
    """The result of `adequacy`.

    Attributes
    ----------
    lolp : array
        The loss-of-load probability: for each period, the probability that the capacity is less than the load.
    lole : number
        The loss-of-load expectation: the sum of those. For an hourly load it is in hours.
    eens : number
        The expected energy not supplied: the sum of the expected shortfalls. For an hourly load in MW it is in MWh.
    outage_table : dict
        From each capacity that may be in service, the largest first, to its probability.
    load : array
        As it was given.
    units : list
        Each unit's capacity and its probability of being out of service.
    power_unit : str
        Such as "MW", if a file names it.

    Examples
    --------
    >>> import reliabdd as rb
    >>> rb.adequacy([(10, 0.5), (10, 0.5)], [15]).outage_table
    {20: 0.25, 10: 0.5, 0: 0.25}
    """

    lolp: Floats
    lole: Answer
    eens: Answer
    outage_table: dict[float, Answer]
    load: Floats
    units: list[tuple[float, Answer]]
    power_unit: str = ""
    _origin: Origin | None = field(default=None, kw_only=True)

    def __reduce__(self) -> tuple[Any, ...]:
        return pickled("Adequacy", **{field.name: getattr(self, field.name) for field in fields(self)[:-1]})

    def report(self, path: FilePath, *, title: str | None = None) -> None:
        """Write one HTML page, which takes each period to be an hour.

        Parameters
        ----------
        path : str or path
            The file to write.
        title : str, optional
            The heading.

        Examples
        --------
        >>> import reliabdd as rb
        >>> rb.adequacy([(400, 0.88), (350, 0.92)], [300, 500]).report("adequacy.html")
        """
        from reliabdd.report.study_pages import write_adequacy_report

        write_adequacy_report(self, self._origin, path, title)

    def table(self) -> Table:
        power, peak = self.power_unit, int(self.load.argmax())
        rows = [
            ["LOLE", number(self.lole), "periods"],
            ["EENS", number(self.eens), f"{power} × periods" if power else ""],
            ["peak load", number(self.load[peak]), power],
            ["LOLP at the peak", number(self.lolp[peak]), ""],
            ["capacity", number(sum(size for size, _ in self.units)), power],
        ]
        return Table(f"Adequacy of {len(self.units):,} units over {len(self.load):,} periods", [], rows)

    def _records(self) -> Records:
        return Records(["capacity", "probability"], list(self.outage_table.items()))


def adequacy(
    units: TableSource | Iterable[tuple[float, ComponentValue]], load: TableSource | Iterable[float] | float, *,
    ignore: str | Iterable[str] = (), columns: str | Mapping[str, str] | None = None,
    sheet: str | Iterable[str] | None = None, encoding: str | None = None,
) -> Adequacy:  # fmt: skip
    """How often generating units, which fail independently, fall short of a load. The network is left out.

    Parameters
    ----------
    units : path, DataFrame, or list of pairs
        Each unit is (capacity, value), where the value is its availability or a `repairable`. A table has the columns
        capacity, count, and FOR or MTTF and MTTR.
    load : path, DataFrame, or list of numbers
        The load of each period, which is usually an hour. A table has it in the column "load", or in a column or
        a row for each region.
    ignore : names, default ()
        Columns of the files to leave unused without a warning.
    columns, sheet, encoding : optional
        As in `load`, for both tables. `sheet` may list one sheet for each.

    Returns
    -------
    Adequacy
        With `lolp`, `lole`, `eens` and the `outage_table`.

    References
    ----------
    .. [1] R. Billinton and R. N. Allan, Reliability Evaluation of Power Systems, 2nd ed., chapter 2 (1996).

    Examples
    --------
    >>> import reliabdd as rb
    >>> round(rb.adequacy("examples/rts79-units.csv", "examples/rts79-load.csv").lole, 5)
    9.39418
    """
    from reliabdd.analysis.studies import adequacy as analysis
    from reliabdd.io.loading import reading_for
    from reliabdd.io.requests import Request, is_frame
    from reliabdd.io.tables.generation import read_load, read_units

    options = {"ignore": ignore, "columns": columns, "encoding": encoding}
    reading, power, sheets = reading_for(options), "", [sheet] if isinstance(sheet, str) else list(sheet or ())
    if "columns" in options:
        raise ModelError("adequacy reads two tables, so give the columns by their names, as in columns='Size=capacity'")
    listed: Any = units
    demands: Any = load
    reading.for_other_sheets = "name it in sheet= if it is the one to read; or "
    if isinstance(units, str | os.PathLike) or is_frame(units) and units.ndim == 2:  # type: ignore[union-attr]
        with located((request := Request.of(units, options, reading)).path):
            listed, power = read_units(request, sheets)
    if isinstance(load, str | os.PathLike) or is_frame(load) and load.ndim == 2:  # type: ignore[union-attr]
        with located((request := Request.of(load, options, reading)).path):
            is_bare = bool(reading.entered) and not power
            demands, power = read_load(request, sheets, power)
        if is_bare and power:
            reading.warn(
                f"the capacities name no unit, and are taken to be in {power}, as the load is: write their unit"
            )
    if idle := [name for name in sheets if f"the sheet {name!r}" not in reading.notes]:
        raise ModelError(f"there is no sheet {some(idle)} with units or a load")
    reading.check_columns()
    reading.close()
    for message in reading.warnings:
        warn(message)
    found = analysis.adequacy(*analysis.checked_units(listed), analysis.checked_load(demands))
    return Adequacy(**found, power_unit=power, _origin=reading.origin())
