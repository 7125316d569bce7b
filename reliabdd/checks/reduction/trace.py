"""The record of a reduction."""

from collections.abc import Callable, Mapping
from typing import Any

from reliabdd.model.inputs.aliases import Name
from reliabdd.results.reductions import Step


class Trace:
    """Collects steps, with their numbers turned into the user's kind."""

    def __init__(self, result: Callable[[Any], Any]) -> None:
        self.result = result
        self.steps: list[Step] = []

    def add(
        self, rule: str, replaced: list[Name], values: Mapping[Name, Any], omega: Any = 1,
        details: Mapping[str, Any] | None = None, graph: Any = None,
    ) -> None:  # fmt: skip
        new = {name: self.result(value) for name, value in values.items()}
        own = {name: self.result(value) for name, value in (details or {}).items()}
        self.steps.append(Step(rule, tuple(replaced), new, self.result(omega), own, graph))
