"""A mission as one system, in which a component's level is the last phase that it survives."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate
from typing import Any

from reliabdd.aliases import Name
from reliabdd.arguments import is_symbolic
from reliabdd.errors import Error, ModelError
from reliabdd.laws.lifetimes import Exponential, Lifetime, Weibull, as_law
from reliabdd.model.description import Description
from reliabdd.model.inventory import Entry, Inventory, Level
from reliabdd.model.levels import at_least, marginals
from reliabdd.model.structure import Node, bottom_up, replace_components
from reliabdd.model.values import Value


def phases_of_use(mission: Description) -> list[list[int]]:
    """For each component, the phases whose structures have it; the last phase if none does."""
    index, used = mission.inventory.index, [set[int]() for _ in mission.inventory.names]
    for number, root in enumerate(mission.root.inputs):
        for node in bottom_up(root):
            if node.kind == "component":
                used[index[node.detail]].add(number)
    return [sorted(own) or [len(mission.phases) - 1] for own in used]


def unfolded(mission: Description) -> Description:
    """Without values. The level (name, k) says that the component works at the end of phase k, counted from 1."""
    inventory, entries, works_until = mission.inventory, [], dict[tuple[int, int], Node]()
    for position, (name, phases) in enumerate(zip(inventory.names, phases_of_use(mission))):
        levels = [(name, number + 1) for number in phases]
        entries += [Entry(level, level=Level(rank, len(levels))) for rank, level in enumerate(levels, 1)]
        works_until |= {(position, number): node for number, node in zip(phases, at_least(levels)[1:])}

    def at_its_end(number: int, root: Node) -> Node:
        return replace_components(root, lambda node: works_until[inventory.index[node.detail], number])

    roots = list(map(at_its_end, range(len(mission.phases)), mission.root.inputs))
    return Description(Node("and", roots), Inventory(entries), memory=mission.memory)


def valued(mission: Description, structure: Description, values: Sequence[Value | None]) -> Description:
    """The unfolded `structure` with the values of its steps. `values` are those on the mission's clock."""
    starts, entries = [0, *accumulate(phase.duration for phase in mission.phases)], []
    for name, value, chain in zip(mission.inventory.names, values, structure.inventory.chains.values()):
        begin, met = 0, False
        for entry in (structure.inventory.entries[i] for i in chain):
            level: Any = entry.name
            pairs = []
            for number in range(begin, level[1]):
                duration, lifetimes = mission.phases[number]
                own = lifetimes.get(name)
                pairs.append(_through(name, own or value, starts[number], duration, is_new=bool(own) or not met))
                met |= own is None
            works, fails = (side[-1] for side in marginals(*zip(*pairs)))
            is_rare = not is_symbolic(works + fails) and fails < works
            entries.append(entry._replace(value=Value("q", fails) if is_rare else Value("p", works)))
            begin = level[1]
    return replace(structure, inventory=Inventory(entries))


def _through(name: Name, value: Value | None, start: Any, duration: Any, is_new: bool) -> tuple[Any, Any]:
    """The chances of surviving a phase and of failing in it. A fixed probability counts once, where it `is_new`."""
    if value is None:
        raise ModelError(f"no value for component {name!r}: give p or q")
    side, amount = value
    if (law := as_law(amount)) is None:
        if getattr(amount, "ndim", 0):
            raise ModelError(f"a mission needs one value for {name!r}, and not an array")
        return (1, 0) if not is_new else (amount, 1 - amount) if side == "p" else (1 - amount, amount)
    if not isinstance(law, Lifetime):
        raise ModelError(f"nothing is tested or repaired in a mission, so {name!r} needs a lifetime, not {law!r:.60}")
    try:
        return _survival(law, *(x if is_symbolic(x) or law.is_symbolic else float(x) for x in (start, duration)))
    except Error as error:
        raise type(error)(f"component {name!r}: {error}") from None


def _survival(law: Lifetime, start: Any, duration: Any) -> tuple[Any, Any]:
    """S(end) / S(start), and its complement to full relative precision."""
    if law.is_symbolic or is_symbolic(start + duration):
        works = (law.formula(start + duration) / law.formula(start)).powsimp()
        return works, 1 - works
    if start == 0 or isinstance(law, Exponential):
        return law.probabilities(duration)
    if isinstance(law, Weibull):
        shape = float(law.shape)
        exposure = (start / float(law.scale)) ** shape * math.expm1(shape * math.log1p(duration / start))
        return math.exp(-exposure), -math.expm1(-exposure)
    before: Any = law.probabilities(start)
    after: Any = law.probabilities(start + duration)
    if not before[0]:
        return 0.0, 1.0
    lost = after[1] - before[1] if after[1] < before[0] else before[0] - after[0]
    return min(1.0, after[0] / before[0]), min(1.0, max(0.0, lost / before[0]))
