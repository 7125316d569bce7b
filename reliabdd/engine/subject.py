"""The one object behind a `System`. Analyses, pictures, the report and the commands all work on it."""

from functools import cached_property
from typing import Any, Self

from reliabdd.engine.compiled import Compiled
from reliabdd.errors import ModelError
from reliabdd.model.components.assignment import Assignment, assign
from reliabdd.model.components.overrides import overridden, with_stored
from reliabdd.model.components.repair_rule import never_repaired, without_repair
from reliabdd.model.description import Description
from reliabdd.model.inputs.identifiers import unique_texts, words_of
from reliabdd.model.logic.structure import NEGATING, bottom_up
from reliabdd.model.questions import QUESTIONS, Needs, require
from reliabdd.model.records import to_record
from reliabdd.runtime.pickling import pickled


class Subject:
    """A description with what is compiled from it. Those that differ only in their values share the latter."""

    def __init__(self, description: Description, compiled: Compiled | None = None) -> None:
        self.description, self.inventory = description, description.inventory
        if compiled is None and description.phases:
            from reliabdd.model.transform.phases import unfolded

            compiled = Compiled(unfolded(description))
        self.compiled = compiled or Compiled(description)

    def asked(self, question: str) -> Self:
        """Itself, if it answers this question of the table in `model/questions.py`."""
        require(self.description, question)
        if Needs.COHERENCE in QUESTIONS[question] and self.description.is_dynamic:
            if any(node.kind in NEGATING for node in bottom_up(self.description.root)):
                raise ModelError(f"{question} needs a coherent system, but this one has negations beside dynamic gates")
        elif Needs.COHERENCE in QUESTIONS[question] and self.compiled.restorer:
            raise ModelError(
                f"{question} needs a coherent system, but this one is non-coherent: the failure of "
                f"{self.compiled.restorer} can make it work. Its reliability and its other importance measures are "
                "exact all the same"
            )
        return self

    def valued(self, question: str, p: Any, q: Any, t: Any, of: str | None = None) -> tuple["Subject", Assignment]:
        """What to compute on, and a number for each of its components. `of` says whether repair counts."""
        if self.asked(question).description.phases:
            return (plain := self.unfolded(question, p, q, t, of)), assign(plain.description)
        return self, assign(self.description, p, q, t, question, of)

    def unfolded(self, question: str, p: Any, q: Any, t: Any, of: str | None = None) -> "Subject":
        """A mission as a plain system with levels, which has these values stored."""
        from reliabdd.model.transform.phases import valued

        if t is not None:
            raise ModelError("a mission takes no t, since its phases have their durations")
        mission = never_repaired(with_stored(self.description, overridden(self.description, p, q)), question, of)
        values = [entry.value for entry in mission.inventory.entries]
        return Subject(valued(mission, self.compiled.description, values), self.compiled)

    def with_values(self, p: Any, q: Any) -> "Subject":
        if p is None and q is None:
            return self
        return Subject(with_stored(self.description, overridden(self.description, p, q)), self.compiled)

    def without_repair(self) -> "Subject":
        return Subject(without_repair(self.description), self.compiled)

    @cached_property
    def symbols(self) -> list[Any]:
        from reliabdd.model.inputs.symbols import symbols_named

        return symbols_named(unique_texts(self.inventory.names, lambda name: f"p_{words_of(name) or 'x'}"))


class SystemBase:
    """What the layers below the front know of a `System`: that it holds a subject."""

    def __init__(self, description: Description | Subject) -> None:
        if not isinstance(description, Description | Subject):
            raise ModelError("make a System with from_graph, from_paths, series, load or their kin")
        self._subject = description if isinstance(description, Subject) else Subject(description)

    def __reduce__(self) -> tuple[Any, ...]:
        description = self._subject.description
        return pickled("Mission" if description.phases else "System", **to_record(description))


def subject_of(system: object) -> Subject:
    if not isinstance(system, SystemBase):
        raise ModelError(f"a System is needed, not a {type(system).__name__}")
    return system._subject
