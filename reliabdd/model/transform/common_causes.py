"""Common-cause groups: each set of members that can fail together becomes a component."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations, count
from typing import Any

from reliabdd.errors import Error, ModelError, TooLargeError, warn
from reliabdd.model.aliases import Name
from reliabdd.model.arguments import is_symbolic
from reliabdd.model.description import Description
from reliabdd.model.inventory import Entry, Inventory
from reliabdd.model.laws.lifetimes import Exponential, as_law, parameter
from reliabdd.model.laws.repair import ProofTested
from reliabdd.model.names import name_list, some
from reliabdd.model.questions import require
from reliabdd.model.structure import Node, leaf, replace_components
from reliabdd.model.values import Value, same_value

_MOST_JOINT_FAILURES = 70_000
_SUM_TOLERANCE = 2e-3  # published factors are rounded to three or four digits


def shares(model: str, factors: Sequence[Any], size: int, staggered: bool = False) -> dict[int, Any]:
    """By k: the share of a member's total that falls to one set of k members."""
    if model == "beta":
        return {1: 1 - factors[0], size: factors[0]}
    found = {}
    for k in range(1, len(factors) + 1 + (model == "mgl")):
        sets = math.comb(size - 1, k - 1)
        if model == "mgl":
            found[k] = math.prod([*factors[: k - 1], *(1 - factor for factor in factors[k - 1 : k])]) / sets
        elif model == "alpha" and not staggered:
            found[k] = k * factors[k - 1] / (sets * sum(i * factor for i, factor in enumerate(factors, 1)))
        else:
            found[k] = factors[k - 1] / sets if model == "alpha" else factors[k - 1]
    return found


def check_factors(model: str, factors: Sequence[Any], size: int) -> None:
    if size < 2:
        raise ModelError("it needs two members or more")
    wanted = {"beta": range(1, 2), "mgl": range(1, size)}.get(model, range(size, size + 1))
    if len(factors) not in wanted:
        raise ModelError(
            f"{model} for {size} members takes {'up to ' * (len(wanted) > 1)}{wanted[-1]} factors, not {len(factors)}"
        )
    numbers = [factor for factor in factors if not is_symbolic(factor)]
    if outside := [factor for factor in numbers if not 0 <= factor <= 1]:
        raise ModelError(f"the factor {outside[0]} is outside [0, 1]")
    if model in ("alpha", "phi") and len(numbers) == size and abs(sum(numbers) - 1) > _SUM_TOLERANCE:
        raise ModelError(f"the {model} factors add up to {float(sum(numbers)):.6g}, and not to 1")


def joint_failures(
    group: Name, members: Sequence[Name], levels: Sequence[int]
) -> Iterator[tuple[str, tuple[Name, ...]]]:
    """The name and the members of each."""
    if sum(math.comb(len(members), k) for k in levels) > _MOST_JOINT_FAILURES:
        raise TooLargeError(f"{len(members)} members have too many joint failures: use beta, or fewer mgl factors")
    for k in (k for k in levels if k > 1):
        for struck in combinations(members, k):
            yield f"{group}[{' '.join(map(str, struck))}]", struck


def with_common_cause(
    description: Description, members: Any, models: Mapping[str, Any], staggered: bool, name: str | None
) -> Description:
    defaults = (f"ccf{number if number > 1 else ''}" for number in count(1))
    name = next(own for own in defaults if own not in description.groups) if name is None else name
    try:
        return _grouped(description, name_list(members, "members"), models, staggered, name)
    except Error as error:
        raise type(error)(f"the common-cause group {name!r}: {error}") from None


def _grouped(
    description: Description, listed: list[Name], models: Mapping[str, Any], staggered: bool, name: str
) -> Description:
    given = {model: factors for model, factors in models.items() if factors is not None}
    if len(given) != 1 or (staggered and "alpha" not in given):
        raise ModelError("give one of beta, mgl, alpha and phi; staggered goes with alpha only")
    [(model, factors)] = given.items()
    if model != "beta" and (isinstance(factors, str | Mapping) or not hasattr(factors, "__iter__")):
        raise ModelError(f"{model} must be a list of factors, not {factors!r:.60}")
    factors = [parameter(factor, "factor", zero=True) for factor in ([factors] if model == "beta" else factors)]
    inventory = description.inventory
    entries = [inventory.entries[inventory.position(member)] for member in listed]
    members = [entry.name for entry in entries]
    if any(entry.level for entry in entries):
        require(description, "a new part or a common cause")
    check_factors(model, factors, len(members))
    grouped = {member for own in description.groups.values() for member in own}
    if name in description.groups or len(set(members)) < len(members) or not grouped.isdisjoint(members):
        raise ModelError(f"its name, or one of {some(members)}, is in a group already")
    total = _total(entries)
    parts = {k: _part(total, share) for k, share in shares(model, factors, len(members), staggered).items()}
    joints = dict(joint_failures(name, members, list(parts)))
    if clash := [joint for joint in joints if joint in inventory.index]:
        raise ModelError(f"{clash[0]!r} is a component already: give another name=")
    causes = {
        inventory.index[member]: [leaf(joint) for joint, own in joints.items() if member in own] for member in members
    }

    def with_causes(node: Node) -> Node:
        own = causes.get(inventory.index[node.detail])
        return Node("and", [node, *own]) if own else node

    kept = (entry._replace(value=parts[1]) if i in causes else entry for i, entry in enumerate(inventory.entries))
    return replace(
        description,
        root=replace_components(description.root, with_causes),
        inventory=Inventory([*kept, *(Entry(joint, parts[len(own)]) for joint, own in joints.items())]),
        order=description.order if isinstance(description.order, str) else (*joints, *description.order),
        from_sets=False,
        groups={**description.groups, name: (*members, *joints)},
    )


def _total(entries: list[Entry]) -> Value:
    first = entries[0]
    for entry in entries:
        if entry.value is None or first.value is None:
            raise ModelError(f"{entry.name!r} has no stored value: store one first, with with_values")
        if not same_value(first.value, entry.value):
            raise ModelError(
                f"its members need one value, but {first.name!r} has {first.value} and {entry.name!r} has {entry.value}"
            )
    if any(entry.uncertain for entry in entries):
        warn("the members' deviates are replaced by their mean: define the group in the model's file to keep them")
    assert first.value is not None
    return first.value


def _part(total: Value, share: Any) -> Value:
    side, amount = total
    if isinstance(amount, Exponential | ProofTested):
        return Value("p", replace(amount, rate=amount.rate * share))
    if as_law(amount):
        raise ModelError(
            f"{as_law(amount)!r} cannot be split: give a probability, an exponential, a repairable or a proof_tested"
        )
    return Value("q", (amount if side == "q" else 1 - amount) * share)
