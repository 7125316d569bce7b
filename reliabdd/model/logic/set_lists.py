"""A structure from a list of path sets or cut sets."""

from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any

from reliabdd.errors import ModelError
from reliabdd.model.components.inventory import Entry, Inventory
from reliabdd.model.inputs.names import name_list, sort_key, warn_if_a_value
from reliabdd.model.logic.structure import Node, leaf


def read_sets(sets: Any, cuts: bool, as_listed: bool) -> tuple[Node, Inventory]:
    """Unless `as_listed`, the sets are sorted, so that no result depends on their order."""
    noun = "cut" if cuts else "path"
    if isinstance(sets, str | Mapping) or not isinstance(sets, Iterable):
        raise ModelError(f"a list of {noun} sets is needed, such as [{{1, 2}}, {{3}}], not {sets!r:.60}")
    key = cache(sort_key)
    listed = [name_list(members, f"each {noun}", key) for members in sets]
    keys = {name: key(name) for members in listed for name in members}
    rank = {name: place for place, name in enumerate(sorted(keys, key=keys.__getitem__))}
    names = list(rank) if isinstance(sets, set | frozenset) else list(keys)
    if not as_listed or isinstance(sets, set | frozenset):
        listed = [sorted(members, key=rank.__getitem__) for members in listed]
        listed.sort(key=lambda members: [rank[name] for name in members])
    for name in names:
        warn_if_a_value(name)
    leaves = {name: leaf(name) for name in names}
    terms = [Node("or" if cuts else "and", [leaves[name] for name in members]) for members in listed]
    return Node("and" if cuts else "or", terms), Inventory(map(Entry, names))
