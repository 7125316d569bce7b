"""Common-cause groups from the columns of a table: a beta factor in each row, and perhaps the name of a group."""

from collections import defaultdict

from reliabdd.errors import ModelError
from reliabdd.io.rules.reading import Reading
from reliabdd.model.components.cause_groups import alike_but_for_tests
from reliabdd.model.components.values import Value
from reliabdd.model.description import Description
from reliabdd.model.inputs.aliases import Name
from reliabdd.model.inputs.names import some
from reliabdd.model.transform.common_causes import with_common_cause


def with_listed_causes(description: Description, reading: Reading) -> Description:
    """Rows that name no group form one with those that have the same factor and the same value."""
    inventory, named, alike = description.inventory, defaultdict(list), list[list[Name]]()
    causes = {name: cause for name, cause in reading.causes.items() if name in inventory.index}

    def value(name: Name) -> Value | None:
        return inventory.entries[inventory.index[name]].value

    def belongs(name: Name, first: Name) -> bool:
        own, other = value(name), value(first)
        return causes[name] == causes[first] and bool(own and other and alike_but_for_tests(own, other))

    for name, (group, beta) in causes.items():
        if group is not None:
            named[group].append(name)
        elif beta and (members := next((own for own in alike if belongs(name, own[0])), None)):
            members.append(name)
        elif beta:
            alike.append([name])
    remedy = "name the groups in a column 'CCF group'"
    if alone := [own[0] for own in alike if len(own) < 2]:
        reading.warn(f"the common-cause factor of {some(alone)} is not used, since no other row is like it: {remedy}")
    alike = [own for own in alike if len(own) > 1]
    if alike and (len(alike) > 1 or named):
        reading.warn(f"like rows are taken as common-cause groups, {some(map(tuple, alike))}: {remedy} to be sure")
    for group, members in (*named.items(), *((None, own) for own in alike)):
        factors = {causes[name].beta for name in members} - {None}
        if len(factors) > 1:
            raise ModelError(f"the members of the common-cause group {group!r} have different beta factors")
        if not factors or len(members) < 2:
            lacking = "a second member" if factors else "a column 'Beta factor'"
            reading.warn(f"the common-cause group {group!r} is not used: give it {lacking}")
        elif beta := factors.pop():
            title = None if group is None else str(group)
            description = with_common_cause(description, members, {"beta": float(beta)}, False, title)
            reading.note(f"{some(members)} have a common cause")
    return description
