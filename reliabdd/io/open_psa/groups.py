"""The common-cause groups of an Open-PSA model, as basic events whose expressions split the members' total."""

from collections.abc import Iterator, Mapping, Sequence, Set
from decimal import Decimal
from typing import Any

from reliabdd.errors import Error
from reliabdd.io.open_psa.definitions import EXPRESSIONS, Definitions
from reliabdd.io.xml_trees import Element
from reliabdd.model.aliases import Name
from reliabdd.model.transform.common_causes import check_factors, joint_failures, shares
from reliabdd.runtime.files import located

_MODELS = {"beta-factor": "beta", "mgl": "mgl", "alpha-factor": "alpha", "phi-factor": "phi"}


class _Expression:
    """Arithmetic that writes elements, so that the formulas of the call serve for files too."""

    def __init__(self, model: Definitions, element: Element) -> None:
        self._model, self.element = model, element

    def _operation(self, tag: str, *operands: Any) -> "_Expression":
        def new(own: str, attributes: dict[str, str], parts: list[Element]) -> Element:
            element = Element(own, attributes, self.element.path, self.element.line)
            self._model.needs[element], self._model.owner[element] = parts, self._model.owner[self.element]
            return element

        parts = [x.element if isinstance(x, _Expression) else new("int", {"value": str(x)}, []) for x in operands]
        return _Expression(self._model, new(tag, {}, parts))

    def __add__(self, other: Any) -> "_Expression":
        return self._operation("add", self, other)

    def __mul__(self, other: Any) -> "_Expression":
        return self._operation("mul", self, other)

    def __truediv__(self, other: Any) -> "_Expression":
        return self._operation("div", self, other)

    def __rsub__(self, other: Any) -> "_Expression":
        return self._operation("sub", other, self)

    __radd__, __rmul__ = __add__, __mul__


class Groups:
    def __init__(self, model: Definitions) -> None:
        self._model = model
        self.joints: dict[Element, list[Element]] = {}
        """For each member, the joint failures that strike it."""
        self.names: dict[Name, tuple[Name, ...]] = {}
        self._factors: list[tuple[Element, str, list[Element], int]] = []
        for group in model.groups:
            self._add(*group)

    def _add(self, group: Element, scope: tuple[str, ...], private: bool) -> None:
        name, model = group.attribute("name"), self._model
        kind = _MODELS.get(group.attribute("model").lower())
        listed = [member for members in group.all("members") for member in members.children]
        totals = [part for own in group.all("distribution") for part in own.children]
        factors = [*group.all("factor"), *(factor for own in group.all("factors") for factor in own.children)]
        if kind is None or len(totals) != 1 or not factors or any(len(factor.children) != 1 for factor in factors):
            group.refuse(
                f"<define-CCF-group> {name}: a common-cause group needs its members, a distribution, its factors, and "
                "one of the models beta-factor, MGL, alpha-factor and phi-factor"
            )
        first = {"beta": len(listed), "mgl": 2}.get(kind, 1)
        levels = [factor.attributes.get("level", str(first + place)).strip() for place, factor in enumerate(factors)]
        by_level = dict(zip(levels, factors))
        if set(levels) != {str(first + place) for place in range(len(factors))} and kind != "beta":
            wanted = f"a factor for each level from {first}, not for {', '.join(levels)}"
            group.refuse(f"the common-cause group {name!r} needs {wanted}")
        ordered = factors if kind == "beta" else [by_level[str(first + place)] for place in range(len(factors))]
        total, *given = (
            model.link(own, group, scope, EXPRESSIONS) for own in (*totals, *(x.children[0] for x in ordered))
        )
        self._factors.append((group, kind, given, len(listed)))
        with located(f"{group.where}: the common-cause group {name!r}"):
            check_factors(kind, [1 / len(given)] * len(given), len(listed))
            split = shares(kind, [_Expression(model, factor) for factor in given], len(listed))
            joints = list(joint_failures(name, [member.attribute("name") for member in listed], list(split)))
        parts = {k: (share * _Expression(model, total)).element for k, share in split.items()}

        def event(own: str, size: int, line: int) -> Element:
            element = Element("define-basic-event", {"name": own}, group.path, line)
            model.define(element, scope, private)
            model.needs[element] = [parts[size]]
            return element

        members = {member.attribute("name"): event(member.attribute("name"), 1, member.line) for member in listed}
        events = list(members.values())
        for joint, struck in joints:
            events.append(event(joint, len(struck), group.line))
            for member in struck:
                self.joints.setdefault(members[str(member)], []).append(events[-1])
        self.names[".".join([*scope * private, name])] = tuple(map(model.name_of, events))

    def needed_by(self, elements: Sequence[Element]) -> Iterator[Element]:
        return (joint for element in elements for joint in self.joints.get(element, ()))

    def check(self, meanings: Mapping[Element, Any]) -> None:
        """The factors of each group, as soon as they are all known."""
        for own in list(self._factors):
            group, kind, factors, size = own
            if all(isinstance(meanings.get(factor), float | Decimal) for factor in factors):
                self._factors.remove(own)
                try:
                    check_factors(kind, [float(meanings[factor]) for factor in factors], size)
                except Error as error:
                    group.refuse(f"the common-cause group {group.attribute('name')!r}: {error}")

    def among(self, components: Set[Name]) -> dict[Name, tuple[Name, ...]]:
        found = {name: tuple(x for x in own if x in components) for name, own in self.names.items()}
        return {name: own for name, own in found.items() if own}
