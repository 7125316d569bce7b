"""The paths through event trees."""

from typing import NamedTuple

from reliabdd.model.laws.time_formulas import TimeFormula
from reliabdd.model.logic.structure import Node


class Factor(NamedTuple):
    """A collected expression."""

    origin: int
    """The same for paths that collected it at the same place."""
    amount: float | TimeFormula


class Path(NamedTuple):
    initiating_event: str
    states: tuple[tuple[str, str], ...]
    """Each functional event that it forks at, with the state taken."""
    sequence: str
    formulas: tuple[Node, ...]
    """The path is taken when all of these have failed."""
    factors: tuple[Factor, ...]
