"""Ducts, SRLGs and other groups of links that fail together.

A group without a value of its own is the component that its links are. One that the table of values gives a
value is a risk, beside which a link also fails on its own.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Sequence

from reliabdd.errors import ModelError
from reliabdd.io.cells import flag_in, is_missing, name_in, number_in, refuse_two_spellings
from reliabdd.io.rules.items import Item
from reliabdd.io.rules.reading import Reading
from reliabdd.model.inputs.aliases import Name
from reliabdd.model.inputs.names import some

_NO_GROUP = frozenset({"no", "nil", "nan", "false", "(none)", "keine", "kein", "/", ".", "---", "not applicable", "[]"})
_UNKNOWN = frozenset({"?", "??", "tbd", "tbc", "unknown"})
_RATINGS = frozenset({"very low", "low", "medium", "med", "moderate", "high", "very high", "critical", "l", "m", "h"})


def _is_none(cell: str) -> bool:
    word = cell.casefold()
    return is_missing(word) or word in _NO_GROUP or word.replace(" ", "") in ("noduct", "nogroup", "nosrlg", "norisk")


def names_groups(cells: Collection[str], title: str) -> bool:
    """Not so for a column of yes and no, or one of ratings or probabilities under "Risk"."""
    named = {cell.casefold() for cell in cells if not _is_none(cell)}
    if named and all(flag_in(cell) and len(cell) > 1 and not cell[0].isdigit() for cell in named):
        return False
    fractional = any((number := number_in(cell)) is not None and 0 < number < 1 for cell in named)
    return not (title.startswith("risk") and named and (named <= _RATINGS or fractional))


def split_groups(cell: str) -> list[str]:
    inner = cell[1:-1] if cell[:1] + cell[-1:] in ("[]", "{}") else cell
    parts = (part.strip().strip("'\"") if inner is not cell else part.strip() for part in re.split(r"[,;|\n]", inner))
    return [part for part in parts if not _is_none(part)]


def memberships(items: Sequence[Item], has_value: Callable[[Name], bool], reading: Reading) -> dict[Item, list[Name]]:
    """The groups of each item that has some."""
    cells = {cell: [cell] if has_value(name_in(cell)) else split_groups(cell) for item in items for cell in item.groups}
    single = {part for parts in cells.values() for part in parts}
    for cell, parts in cells.items():  # other separators count where they part groups that are known anyway
        pieces = [piece for part in parts for piece in re.split(r"\s+and\s+|\s*[/+&]\s*|\s+", part)]
        if not has_value(name_in(cell)) and all(piece in single or has_value(name_in(piece)) for piece in pieces):
            cells[cell] = pieces
    texts = {part for parts in cells.values() for part in parts}
    void = {text for text in texts if text.casefold() in _UNKNOWN and not has_value(text)}
    if void:
        reading.warn(f"the group {some(sorted(void))} is taken as none, so its links fail independently")
    if (zeros := {text for text in texts if number_in(text) == 0}) and not has_value(0):
        if texts != zeros and all(number_in(text) is not None for text in texts):
            reading.warn("among numbered groups, 0 is taken as a group too: leave its cells empty if it means none")
        else:
            void |= zeros
    refuse_two_spellings(map(name_in, sorted(texts - void)))
    found = {
        item: list(dict.fromkeys(name_in(part) for cell in item.groups for part in cells[cell] if part not in void))
        for item in items
        if item.groups
    }
    return {item: groups for item, groups in found.items() if groups}


def apply_groups(
    groups: dict[Item, list[Name]], nodes: Collection[Item], has_value: Callable[[Name], bool], reading: Reading
) -> None:
    """Turn each item's groups into its component and its risks."""
    companions: dict[Name, set[frozenset[Name]]] = defaultdict(set)
    for names in groups.values():
        for name in names:
            companions[name].add(frozenset(names))
    unvalued = [name for name in companions if not has_value(name)]
    if unvalued and len(unvalued) < len(companions):
        reading.warn(f"the table of values has none for {some(unvalued)}, though it has for other groups")
    for item, names in groups.items():
        bare = [name for name in names if not has_value(name)]
        item.risks += tuple(name for name in names if has_value(name))
        if not bare:
            continue
        if item.component is not None or (item in nodes and item.value):
            reading.warn(
                f"the group {some(bare)} is not used where a row is a component itself: give it a value in values="
            )
        elif item in nodes or (len(bare) > 1 and not item.value):
            item.risks += tuple(bare)
        elif len(bare) == 1:
            item.component = bare[0]
        elif all(len(companions[name]) == 1 for name in bare):
            item.component = item.groups[0] if len(item.groups) == 1 else ", ".join(map(str, bare))
        else:
            raise ModelError(
                f"a link in the groups {some(bare)} has a value, which may be its own or theirs: "
                "give the groups their values in a table, with values="
            )
