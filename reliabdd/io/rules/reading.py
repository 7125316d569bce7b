"""The record of one `load`: how the files were read, what was left unused, and the unit of time."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from pathlib import Path

from reliabdd.errors import ModelError
from reliabdd.io.rules.units import terms_of
from reliabdd.io.rules.vocabulary import Column, column_of
from reliabdd.model.laws.time_units import SECONDS, ratio
from reliabdd.model.names import some


@dataclass
class Reading:
    asked_unit: str | None = None
    renamed: dict[str, Column] = field(default_factory=dict)
    """The meanings that `columns=` gives to titles, which are in lower case here."""
    expected_names: list[str] = field(default_factory=list)
    """Names that the options or another file use. They settle a code page."""
    notes: dict[str, None] = field(default_factory=dict)
    unused: dict[str, None] = field(default_factory=dict)
    warnings: dict[str, None] = field(default_factory=dict)
    checksums: dict[Path, str] = field(default_factory=dict)
    _titles_met: set[str] = field(default_factory=set)
    _sheets: dict[tuple[Path, str], bool] = field(default_factory=dict)
    _times: dict[tuple[str, str | None], bool] = field(default_factory=dict)

    def note(self, text: str) -> None:
        """For the "Read as" note."""
        self.notes[text] = None

    def warn(self, text: str) -> None:
        """Something that may bear on the result was not used, or had to be guessed."""
        self.warnings[text] = None

    def column(self, title: str) -> Column:
        given = self.renamed.get(title.casefold())
        if given is None:
            return column_of(title)
        self._titles_met.add(title.casefold())
        return (
            given
            if given.unit
            else given._replace(unit=column_of(title).unit or "".join(re.findall(r"[(\[].*", title)))
        )

    def used_sheet(self, path: Path, name: str, tables: Iterable[str]) -> None:
        """One sheet of a workbook is read. `tables` are those that would bear on the result."""
        if name:
            self.note(f"the sheet {name!r}")
            for other in tables:
                self._sheets.setdefault((path.resolve(), other), False)
            self._sheets[path.resolve(), name] = True

    def check_all_used(self) -> None:
        """Once all files are read."""
        if unknown := self.renamed.keys() - self._titles_met:
            raise ModelError(f"columns: there is no column {some(sorted(unknown))}")
        if idle := [name for (_, name), used in self._sheets.items() if not used]:
            self.warn(f"the sheet {some(idle)} is not used: if it holds values, give the workbook as values= too")

    def saw_time(self, what: str, unit: str | None, leads: bool) -> None:
        """A column of times or rates has this unit. Failure rates and MTTFs lead: they set the unit of the file."""
        self._times[what, unit] = leads

    @cached_property
    def _own_unit(self) -> str | None:
        named = {key: leads for key, leads in self._times.items() if key[1] is not None}
        units = {unit for _, unit in named}
        if len(units) > 1 and not units <= SECONDS.keys():
            raise ModelError(f"the units {some(sorted(map(str, units)))} cannot be converted into each other: use one")
        unit = common_unit([unit for (_, unit), leads in named.items() if leads] or units)
        if unit and (bare := [what for what, own in self._times if own is None]):
            self.warn(
                f"{', '.join(bare)} names no unit of time, and is taken to go by {unit}, as the rest of the file does"
            )
        return unit

    @cached_property
    def time_unit(self) -> str | None:
        """The unit of `t`. Ask only once all files are read."""
        own = self._own_unit
        if own is not None and own not in SECONDS:
            if self.asked_unit:
                raise ModelError(f"the rates are per {own}, which cannot be converted to time_unit={self.asked_unit!r}")
            self.note(f"t counts {own}s")
            return None
        if self._times:
            self.note(f"t is in {self.asked_unit or own or 'the unit of the file, which it does not name'}")
        return self.asked_unit or own

    def time_factor(self, unit: str | None) -> Fraction:
        """What turns a time in `unit` into one in the unit of `t`."""
        unit = unit or self._own_unit
        return ratio(unit, self.time_unit) if unit and self.time_unit else Fraction(1)

    def summary(self) -> str:
        return "; ".join([*self.notes, *([f"not used: {some(self.unused, 12)}"] if self.unused else [])])


def common_unit(units: Iterable[str | None]) -> str | None:
    distinct = set(units)
    return "h" if len(distinct) > 1 else next(iter(distinct), None)


def checked_time_unit(given: object) -> str | None:
    if given is None:
        return None
    terms = terms_of(given) if isinstance(given, str) else ()
    if len(terms) != 1 or terms[0].kind != "time" or terms[0].below:
        raise ModelError(f"time_unit={given!r} is none of {some(SECONDS, 9)}")
    return str(terms[0].value)
