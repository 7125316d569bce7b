"""A common-cause group: its members, their joint failures, and how a total is split among these."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from reliabdd.errors import ModelError
from reliabdd.model.components.values import Value, same_value
from reliabdd.model.inputs.aliases import Name
from reliabdd.model.inputs.arguments import is_symbolic
from reliabdd.model.laws.lifetimes import parameter
from reliabdd.model.laws.repair import ProofTested
from reliabdd.model.logic.structure import Node, bottom_up, leaf


@dataclass(frozen=True, eq=False)
class Group:
    """It is whole, even in a system that has only some of its components."""

    members: tuple[Name, ...]
    joints: Mapping[Name, tuple[Name, ...]]
    """Each joint failure, with the members that it strikes."""
    shares: Mapping[Name, Any] | None = None
    """Each component has this share of a member's total. A voted group has several totals, and so no shares."""

    @property
    def components(self) -> tuple[Name, ...]:
        return (*self.members, *self.joints)

    def renamed(self, names: Mapping[Name, Name], gone: Iterable[Name] = ()) -> "Group":
        left_out = set(gone)

        def kept(listed: Iterable[Name]) -> tuple[Name, ...]:
            return tuple(dict.fromkeys(names.get(x, x) for x in listed if x not in left_out))

        joints = {names.get(x, x): kept(struck) for x, struck in self.joints.items() if x not in left_out}
        shares = self.shares and {names.get(x, x): share for x, share in self.shares.items() if x not in left_out}
        return Group(kept(self.members), joints, shares)

    def split(self, totals: Mapping[Name, Value]) -> dict[Name, Value]:
        """The value of each component. The members' totals differ at most in the times of their tests."""
        if self.shares is None:
            raise ModelError(
                "it has no factors by which to split a total, as when it comes from voted() or from a file of 0.2.0: "
                "make it again with the new rates, or give its members and joint failures their own values"
            )
        known: dict[tuple[int, ...], Value] = {}
        found = {}
        for name, struck in ({member: (member,) for member in self.members} | dict(self.joints)).items():
            distinct = {id(totals[member]): totals[member] for member in struck or totals}
            if (key := (id(self.shares[name]), *distinct)) not in known:
                known[key] = tested_together(list(distinct.values())).split(self.shares[name])
            found[name] = known[key]
        return found

    def with_total(self, total: Value, stored: Mapping[Name, Value | None]) -> dict[Name, Value]:
        """Like `split`, for one new total. Tests that were staggered stay so, at the same shares of their interval."""
        totals, law = dict.fromkeys(self.members or [None], total), total.law.simplified()
        old = {x: held.amount for x in self.members if (held := stored.get(x)) and isinstance(held.amount, ProofTested)}
        if isinstance(law, ProofTested) and len({tested.first_test for tested in old.values()}) > 1:
            for member, was in old.items():
                totals[member] = Value("p", replace(law, first_test=was.first_test * law.interval / was.interval))
        return self.split(totals)


def alike_but_for_tests(first: Value, second: Value) -> bool:
    one, other = first.law.simplified(), second.law.simplified()
    if isinstance(one, ProofTested) and isinstance(other, ProofTested):
        return bool((one.rate, one.repair_time) == (other.rate, other.repair_time))
    return same_value(first, second)


def tested_together(totals: list[Value]) -> Value:
    """The test of any member finds their joint failure."""
    laws: list[Any] = [total.law.simplified() for total in totals]
    schedules = list(
        dict.fromkeys(schedule for law in laws if isinstance(law, ProofTested) for schedule in law.schedules)
    )
    if len(schedules) < 2:
        return totals[0]
    if not any(is_symbolic(x) for schedule in schedules for x in schedule):
        schedules.sort()
        (first, interval), count = schedules[0], len(schedules)
        evenly = ((first + k * interval / count, interval) for k in range(count))
        if all(math.isclose(a, b, rel_tol=1e-15) for pair in zip(schedules, evenly) for a, b in zip(*pair)):
            schedules = [(first, interval / count)]
    (first, interval), *others = schedules
    return Value("p", replace(laws[0], first_test=first, interval=interval, other_tests=tuple(others)))


def with_causes(root: Node, index: Mapping[Name, int], groups: Iterable[Group]) -> Node:
    """Every member fails with its joint failures too. Where it does so already, nothing changes."""
    causes: dict[int, list[Name]] = {}
    for group in groups:
        for joint, struck in group.joints.items():
            for member in (member for member in struck if member in index and joint in index):
                causes.setdefault(index[member], []).append(joint)

    def causes_of(node: Node) -> Sequence[Name]:
        return causes.get(index[node.detail], ()) if node.kind == "component" else ()

    new: dict[Node, Node] = {}
    for node in bottom_up(root):
        if own := causes_of(node):
            new[node] = Node("and", [node, *map(leaf, own)])
            continue
        inputs = [new[child] for child in node.inputs]
        if node.kind == "and" and any(map(causes_of, node.inputs)):
            beside = {child.detail for child in node.inputs if child.kind == "component"}
            inputs = [x if not x.inputs and beside.issuperset(causes_of(x)) else new[x] for x in node.inputs]
        new[node] = Node(node.kind, inputs, node.detail, node.label) if inputs else node
    return new[root]


def group_row(group: Group) -> dict[str, Any]:
    """As a file holds it: a joint failure's members are given by their places."""
    place = {member: i for i, member in enumerate(group.members)}
    row = {"members": list(group.members), "joints": list(group.joints)}
    row["struck"] = [[place[member] for member in struck] for struck in group.joints.values()]
    return row | ({"shares": [group.shares[name] for name in group.components]} if group.shares else {})


def group_from_row(row: Mapping[str, Any]) -> Group:
    members = dict(enumerate(row["members"]))
    joints = {x: tuple(members[i] for i in places) for x, places in zip(row["joints"], row["struck"], strict=True)}
    group = Group(tuple(members.values()), joints)
    if "shares" not in row:
        return group
    shares = (parameter(share, "share", zero=True) for share in row["shares"])
    return replace(group, shares=dict(zip(group.components, shares, strict=True)))
