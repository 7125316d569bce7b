"""What a report is about: a system with its values, and the answers that several sections need."""

from functools import cached_property
from typing import Any

from reliabdd.analysis.availability import Maintained, maintained
from reliabdd.analysis.certified import bounds_of
from reliabdd.analysis.cross_check import cross_check
from reliabdd.analysis.measures.ranking import importance
from reliabdd.engine.subject import Subject
from reliabdd.errors import Error, TooLargeError
from reliabdd.model.aliases import Name
from reliabdd.model.laws.lifetimes import as_law
from reliabdd.model.laws.repair import Repairable
from reliabdd.model.laws.time_units import SECONDS
from reliabdd.model.laws.upkeep import tests_of
from reliabdd.results.checks import CrossCheck
from reliabdd.results.importance import Importance
from reliabdd.results.text import description_of, label, number

UNITS = {"s": "second", "min": "minute", "h": "hour", "d": "day", "wk": "week", "month": "month", "yr": "year"}


class Study:
    def __init__(self, subject: Subject, t: Any, seconds: float | None) -> None:
        self.subject, self.description, self.t = subject, subject.description, t
        self.values = subject.valued("reliability", None, None, t)[1].single("a report")
        amounts = {id(entry.value.amount): entry.value.amount for entry in subject.inventory.entries if entry.value}
        self.laws = [] if self.description.phases else [law for law in map(as_law, amounts.values()) if law]
        self.is_repaired = any(isinstance(law, Repairable) for law in self.laws)
        self.is_tested = any(map(tests_of, self.laws))
        self.unit = UNITS.get(self.description.time_unit or "", "time unit")
        self.check: CrossCheck | None = None
        try:
            self.check = cross_check(subject, None, None, t, "reliability", seconds)
            self.works, self.fails = (
                float(self.check["bdd"].reliability or 0),
                float(self.check["bdd"].unreliability or 0),
            )
        except TooLargeError:
            self.bounds = bounds_of(subject, None, None, t, seconds=4 * (seconds or 5))

    @cached_property
    def importance(self) -> Importance | None:
        try:
            return importance(self.subject, None, None, self.t) if self.check else None
        except TooLargeError:
            return None

    @property
    def ranked(self) -> Importance:
        if self.importance is None:
            raise TooLargeError("no ranking is in reach")
        return self.importance

    @cached_property
    def maintained(self) -> Maintained:
        return maintained(self.subject, "availability", None, None)

    @cached_property
    def outages(self) -> Any:
        try:
            return self.maintained.outages() if self.is_repaired and self.check else None
        except Error:  # some component has no long run, or the system is not coherent
            return None

    def time(self, amount: Any) -> str:
        digits = f"{float(amount):,.0f}" if 1e4 <= amount < 1e12 else number(float(amount), 4)
        return f"{digits} {self.unit}{'s' * (amount != 1)}"

    def duration(self, amount: Any) -> str:
        """In the unit that people would say it in."""
        if self.description.time_unit is None:
            return self.time(amount)
        seconds = float(amount) * SECONDS[self.description.time_unit]
        unit = next(
            (own for own, least in (("yr", 2), ("d", 4), ("h", 2), ("min", 2)) if seconds >= least * SECONDS[own]), "s"
        )
        return f"{float(f'{seconds / SECONDS[unit]:.3g}'):,.12g} {UNITS[unit]}s"

    def yearly(self, frequency: Any) -> float:
        """Per year where the unit is known, and else as it is."""
        return float(frequency) * (
            SECONDS["yr"] / SECONDS[self.description.time_unit] if self.description.time_unit else 1
        )

    def name(self, component: Name) -> str:
        inventory = self.subject.inventory
        entry: Any = inventory.entries[inventory.index[component]]
        if entry.level:
            return f"{_link(entry.name[0])} at {label(entry.name[1])} or more"
        return _link(component) if self.description.root.kind in ("network", "flow") else label(component)

    def label(self, component: Name) -> str:
        return description_of(component, self.description.labels)

    def full_name(self, component: Name) -> str:
        return self.name(component) + (f" ({self.label(component)})" if self.label(component) else "")


def _link(name: Name) -> str:
    if not (isinstance(name, tuple) and len(name) in (2, 3)):
        return label(name)
    return f"{label(name[0])} – {label(name[1])}" + (f" #{label(name[2])}" if name[2:] not in ((), (0,)) else "")
