"""What a file says about one link, node or event, in any format."""

from dataclasses import dataclass, field
from typing import Any

from reliabdd.aliases import Name
from reliabdd.io.rules.quantities import Quantity, WrittenValue


@dataclass(slots=True, eq=False)
class Item:
    value: WrittenValue | None = None
    length: Quantity | None = None
    component: Name | None = None
    """The name of the component that it is, in place of its own."""
    groups: tuple[str, ...] = ()
    """Cells that name ducts and the like. `groups.py` decides what they mean."""
    risks: tuple[Name, ...] = ()
    name: Name | None = None
    """A further name, such as a circuit's number."""
    key: Name | None = None
    directed: bool | None = None
    in_service: bool = True
    flags: frozenset[str] = frozenset()
    data: dict[str, Any] = field(default_factory=dict)
    """Its label, its coordinates, and all that does not bear on the reliability."""

    def update(self, other: "Item") -> None:
        """Take in what a table of values says."""
        self.value, self.length = other.value or self.value, other.length or self.length
        self.groups += tuple(cell for cell in other.groups if cell not in self.groups)
        self.risks += other.risks
        self.in_service &= other.in_service
        self.flags |= other.flags
        self.data = self.data | other.data
