"""`reliabdd availability`"""

from argparse import ArgumentParser, Namespace
from typing import Any

from reliabdd.api.system import System
from reliabdd.cli.session import Outcome
from reliabdd.errors import ModelError
from reliabdd.model.inputs.arguments import is_symbolic
from reliabdd.results.exports import Records
from reliabdd.results.outages import minutes_a_year, per_year, safety_integrity_level
from reliabdd.results.tables import Table
from reliabdd.results.text import number

_SHOWN_ROWS = 14


def add_arguments(parser: ArgumentParser) -> None:
    parser.description = f"{parser.description} With --time, at that time and in the mean up to it (PFDavg)."


def run(system: System, options: Namespace) -> Outcome:
    t = options.time
    data: dict[str, Any] = {"time_unit": system.time_unit, "availability": system.availability(t=t)}
    if t is not None and is_symbolic(data["availability"]) and data["availability"].free_symbols:
        raise ModelError("the model has parameters, and a mean over time needs numbers here: give --values")
    if t is None:
        found = system.outages()
        data |= {key: getattr(found, key) for key in ("unavailability", "frequency", "mean_up_time", "mean_down_time")}
        data["shares"] = [{"component": name, "share": share} for name, share in found.shares.items()]
        return Outcome(found.table().shortened(_SHOWN_ROWS).text(), data, found)
    data |= {"unavailability": system.unavailability(t=t), "mean_unavailability": system.mean_unavailability(t=t)}
    mean = data["mean_unavailability"]
    remarks = minutes_a_year(mean, system.time_unit), f"as a PFDavg, {safety_integrity_level(mean)}"
    rows = [
        ["unavailability", number(data["unavailability"]), ""],
        ["mean unavailability", number(mean), "; ".join(filter(None, remarks))],
    ]
    note = ""
    try:
        data["frequency"] = system.failure_frequency(t=t)
        rows.append(["frequency", number(data["frequency"]), per_year(data["frequency"], system.time_unit)])
    except ModelError as error:
        data["frequency"], note = None, f"There is no frequency: {error}."
    return Outcome(
        Table(f"At the time {number(t)} {system.time_unit or ''}".strip(), [], rows, note).text(),
        data,
        Records.of_one(**data),
    )
