"""A safety loop as a table: a voted group in each row, all in series."""

import re
from collections.abc import Sequence
from typing import Any

from reliabdd.errors import ModelError
from reliabdd.io.cells import flag_in, is_missing
from reliabdd.io.rules.reading import Reading
from reliabdd.io.rules.schemas import LOOP
from reliabdd.io.rules.vocabulary import Column
from reliabdd.io.tables.layouts import Layout
from reliabdd.io.tables.sheets import Row, Sheet
from reliabdd.io.tables.study_tables import header_for, in_hours, meanings_in, rows_in_service, study_layout, text_in
from reliabdd.model.components.inventory import Entry, Inventory
from reliabdd.model.components.values import checked_value
from reliabdd.model.description import Description
from reliabdd.model.logic.structure import leaf
from reliabdd.model.logic.voting import voted_group
from reliabdd.model.transform.joining import in_series, joined
from reliabdd.runtime.files import located
from reliabdd.runtime.quiet import warnings_hidden

_VOTE = re.compile(r"(\d{1,4}) ?(?:[oO]{2}|out of|of|von|/|-out-of-) ?(\d{1,4})", re.IGNORECASE)


def holds_a_loop(rows: list[Row], reading: Reading) -> bool:
    """A voting, by its heading or its cells, makes a loop. So does a test interval beside a dangerous rate."""
    header = header_for(rows, LOOP, reading)
    meanings = meanings_in(header, LOOP, reading) if header else set()
    is_tested = "interval" in meanings and not meanings.isdisjoint(("du", "d"))
    return is_tested or "voting" in meanings or meanings >= {"k", "n"} or _column_of_votes(rows[-20:]) is not None


def _column_of_votes(rows: list[Row]) -> int | None:
    """Most of its cells are like "1oo2". The rest may be its heading, its unit or a total."""
    for column in range(max((len(row.cells) for row in rows), default=0)):
        cells = [cell for row in rows if not is_missing(cell := row.cell(column)) and re.search(r"\d", cell)]
        if cells and 2 * sum(bool(_VOTE.fullmatch(cell)) and "/" not in cell for cell in cells) > len(cells):
            return column
    return None


def read(sheet: Sheet, reading: Reading, listed: Sequence[Column] | None) -> Description:
    layout = study_layout(sheet, LOOP, reading, header_for(sheet.rows, LOOP, reading), listed)
    name, voting, staggered = map(layout.take, ("name", "voting", "staggered"))
    if voting is None and (voting := _column_of_votes(layout.rows)) is not None:
        layout.columns[voting] = Column("voting")
        layout.taken.add(voting)
    if any(layout.find(meaning) is not None for meaning in ("du", "d")):  # Another rate may hold safe failures too.
        layout.columns |= {i: Column() for i in layout.columns if layout.meaning(i) in ("rate", "mttf")}
    has_votes = voting is not None or layout.find("k") is not None or layout.find("n") is not None
    if not has_votes:
        reading.warn("no column gives the voting, such as 1oo2, so each subsystem has one channel")
    parts = dict[str, Description]()
    for row, item in rows_in_service(layout):
        with located(f"row {row.number}"), warnings_hidden():
            title = f"subsystem {len(parts) + 1}" if name is None else text_in(row, name)
            if not title or title in parts:
                raise ModelError(f"{title!r} is listed twice" if title else "it names no subsystem")
            numbers, vote = in_hours(item.numbers), text_in(row, voting)
            if numbers.keys() & {"p", "q"} and numbers.keys().isdisjoint(("du", "d", "rate", "mttf")):
                parts[title] = _certified(title, numbers, vote, layout)
                continue
            if not vote and numbers.keys() >= {"k", "n"}:
                vote = f"{numbers['k']:g}oo{numbers['n']:g}"
            k, n = _vote(vote) if has_votes else (1, 1)
            if (is_staggered := flag_in(text_in(row, staggered) or "no")) is None:
                raise ModelError(f"staggered is {text_in(row, staggered)!r:.40}, but must be yes or no")
            settings = _settings(title, numbers, layout, is_redundant=k < n)
            parts[title] = voted_group(k, n, title, staggered=is_staggered, **settings)
    if not parts:
        raise ModelError("no subsystem is in service")
    reading.entered = layout.as_entered
    return joined(list(parts.values()), in_series)


def _vote(text: str) -> tuple[int, int]:
    if not (found := _VOTE.fullmatch(text)):
        raise ModelError(f"the voting is {f'{text!r:.40}' if text else 'missing'}, but must be like 1oo2 or 2oo3")
    return int(found[1]), int(found[2])


def _certified(name: str, numbers: dict[str, float], vote: str, layout: Layout) -> Description:
    """A certificate gives the PFD of a whole subsystem, and no rate."""
    if vote and _vote(vote) != (1, 1):
        layout.reading.warn(f"the PFD of {name!r} is taken to be that of the whole {vote} group, and not of a channel")
    value = checked_value("q", numbers["q"], name) if "q" in numbers else checked_value("p", numbers["p"], name)
    return Description(leaf(name), Inventory([Entry(name, value)]), time_unit="h")


def _settings(name: str, found: dict[str, Any], layout: Layout, is_redundant: bool) -> dict[str, Any]:
    reading, total, seen = layout.reading, found.get("d"), found.get("dc")
    if seen is not None and not 0 <= seen <= 1:
        raise ModelError(f"DC is {seen:g}, but must be a share from 0 to 1, or in %")
    if (plain := found.get("rate", found.get("mttf") and 1 / found["mttf"])) is not None:
        if seen or found.get("dd"):
            reading.warn("the failure rate is taken to be λD, that of all dangerous failures: head it λD or λDU")
        total, seen = plain, seen or (None if "dd" in found else 0)
    if "du" not in found and total is not None and (seen is not None or "dd" in found):
        found["du"] = total - found["dd"] if "dd" in found else total * (1 - (seen or 0))
    if "du" not in found or "interval" not in found:
        raise ModelError(f"{name!r} needs its test interval T1, and either λDU or both λD and DC{layout.unplaced}")
    du, mttr = found["du"], found.get("mttr", 1 / found["repair_rate"] if found.get("repair_rate") else 0)
    dd = found.get("dd", total - du if total is not None else du * seen / (1 - seen) if seen and seen < 1 else 0)
    both = du + dd
    if abs((total or both) - both) > 0.02 * both or (seen is not None and abs(dd - seen * both) > 0.011 * both):
        reading.warn(f"the λD or the DC of {name!r} does not fit its λDU and λDD, which are what is used")
    if found.keys() & {"p", "q"}:
        reading.warn(f"the PFD of {name!r} is not used, since it follows from the rates: leave it out to be sure")
    if is_redundant and "beta_factor" not in found:
        reading.warn(f"{name!r} has no β, so its channels have no common cause, which flatters it: add that column")
    if dd and not mttr:
        reading.warn(f"{name!r} has no MTTR, so its detected failures cause no downtime, and are left out")
    elif dd and found.get("beta_factor") and "beta_d" not in found:
        reading.warn(f"{name!r} has no βD, so its detected failures have no common cause: add that column")
    if ("partial_interval" in found) != bool(found.get("partial_coverage")):
        raise ModelError(f"a partial test of {name!r} needs both its interval and its coverage")
    settings = {key: found[key] for key in ("du", "interval", "beta_d", "coverage", "overhaul") if key in found}
    partial = (found["partial_interval"], found["partial_coverage"]) if "partial_interval" in found else None
    return settings | {"dd": dd, "mttr": mttr, "beta": found.get("beta_factor", 0), "partial": partial}
