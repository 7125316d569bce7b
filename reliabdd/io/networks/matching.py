"""Finding a name however the user wrote it."""

from collections.abc import Iterable, Mapping
from typing import Any

from reliabdd.errors import ModelError, warn
from reliabdd.io.cells import cleaned, number_in
from reliabdd.model.inputs.aliases import Name
from reliabdd.model.inputs.names import is_member, name_list, some
from reliabdd.results.text import label


class Matcher:
    """Finds a name whether it was written as text or as a number, and failing that by its label."""

    def __init__(self, names: Iterable[Name], labels: Mapping[Name, str] | None = None) -> None:
        self._names = set(names)
        self._by_label: dict[str, list[Name]] = {}
        for name, text in (labels or {}).items():
            self._by_label.setdefault(cleaned(text), []).append(name)
        self._by_spelling: dict[Any, list[Name]] | None = None

    @staticmethod
    def _spellings(name: Any) -> list[Any]:
        text = cleaned(label(name))
        if isinstance(name, tuple):
            return [text.replace(" ", ""), *(mark.join(map(label, name)).replace(" ", "") for mark in "-–,")]
        number = number_in(text) if not text.startswith("0") or len(text) == 1 or text[1] == "." else None
        return [
            text,
            *([number] if number is not None else [text.replace(" ", "")] if set(text) & set("(,-–") else []),
        ]

    def find(self, name: Any) -> Any:
        """The known name, or else `name` as it is."""
        if is_member(name, self._names):
            return name
        if self._by_spelling is None:
            self._by_spelling = {}
            for known in self._names:
                for spelling in set(self._spellings(known)):
                    self._by_spelling.setdefault(spelling, []).append(known)
        for spelling in self._spellings(name):
            if len(found := self._by_spelling.get(spelling, [])) == 1:
                return found[0]
        labelled = self._by_label.get(cleaned(label(name)), [name])
        if len(labelled) > 1:
            raise ModelError(f"{name!r} is the label of {some(labelled)}: give one of these names")
        return labelled[0]

    def find_all(self, names: Any, what: str) -> Any:
        """Where labels are numbers too, all the names are taken in one way: as labels, if only that fits them all."""
        if names is None:
            return None
        listed = list(names) if isinstance(names, set | frozenset) else name_list(names, what)
        found, labelled = list(map(self.find, listed)), [self._by_label.get(cleaned(label(x)), []) for x in listed]
        if all(len(owners) == 1 for owners in labelled) and found != (by_label := [owner for (owner,) in labelled]):
            is_mixed = any(label(name) != label(given) for name, given in zip(found, listed))
            found = by_label if is_mixed else found
            warn(f"the {what} {some(listed)} may be ids or labels, and are taken to be the ids {some(found)}")
        return set(found) if isinstance(names, set | frozenset) else found
