"""Repair crews that components share."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from reliabdd.errors import ModelError
from reliabdd.model.components.inventory import Inventory
from reliabdd.model.inputs.aliases import Name
from reliabdd.model.inputs.arguments import whole_number
from reliabdd.model.inputs.names import name_list, some

QUEUES = ("first-come", "priority")


class Crew(NamedTuple):
    members: tuple[Name, ...]
    size: int
    queue: str

    def renamed(self, names: Mapping[Name, Name]) -> "Crew":
        return self._replace(members=tuple(names.get(name, name) for name in self.members))


def checked_crews(given: Iterable[Any], inventory: Inventory) -> tuple[Crew, ...]:
    """From triples like a `Crew`. Those that are the same count once."""
    found: dict[object, Crew] = {}
    for members, size, queue in given:
        if not isinstance(queue, str) or queue not in QUEUES:
            raise ModelError(f"queue={queue!r:.40} is none of {some(QUEUES)}")
        entries = [inventory.entries[inventory.position(name)] for name in name_list(members, "members")]
        if not entries or any(entry.level for entry in entries):
            raise ModelError("a crew needs members, each of which either works or has failed")
        if queue == "priority" and isinstance(members, set | frozenset):
            raise ModelError("the members' order is their priority: give a list, not a set")
        crew = Crew(tuple(entry.name for entry in entries), whole_number(size, "crews", 1), queue)
        found[crew if queue == "priority" else (frozenset(crew.members), crew.size)] = crew
    served: set[Name] = set()
    for name in (name for crew in found.values() for name in crew.members):
        if name in served:
            raise ModelError(f"{name!r} is a member of a crew already: give all that share crews in one with_crew")
        served.add(name)
    return tuple(found.values())
