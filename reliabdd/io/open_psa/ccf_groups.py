"""The common-cause groups of an Open-PSA model, as basic events whose expressions split the members' total."""

from collections.abc import Iterator, Mapping, Sequence, Set
from dataclasses import replace
from decimal import Decimal
from typing import Any

from reliabdd.errors import Error
from reliabdd.io.open_psa.definitions import EXPRESSIONS, Definitions
from reliabdd.io.rules.reading import Reading
from reliabdd.io.xml_trees import Element
from reliabdd.model.components.cause_groups import Group
from reliabdd.model.inputs.aliases import Name
from reliabdd.model.transform.common_causes import check_factors, group_of, shares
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
    def __init__(self, model: Definitions, reading: Reading) -> None:
        self._model, self._reading = model, reading
        self.joints: dict[Element, list[Element]] = {}
        """For each member, the joint failures that strike it."""
        self.names: dict[Name, Group] = {}
        self._factors: list[tuple[Element, str, list[Element], Name]] = []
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
        self._factors.append((group, kind, given, whole_name := ".".join([*scope * private, name])))
        with located(f"{group.where}: the common-cause group {name!r}"):
            check_factors(kind, [1 / len(given)] * len(given), len(listed))
            split = shares(kind, [_Expression(model, factor) for factor in given], len(listed))
            joints = group_of(name, [member.attribute("name") for member in listed], split).joints
        parts = {k: (share * _Expression(model, total)).element for k, share in split.items()}

        def event(own: str, size: int, line: int) -> Element:
            element = Element("define-basic-event", {"name": own}, group.path, line)
            model.define(element, scope, private)
            model.needs[element] = [parts[size]]
            return element

        members = {member.attribute("name"): event(member.attribute("name"), 1, member.line) for member in listed}
        events: dict[Name, Element] = dict(members.items())
        for joint, struck in joints.items():
            events[joint] = event(str(joint), len(struck), group.line)
            for member in struck:
                self.joints.setdefault(events[member], []).append(events[joint])
        self.names[whole_name] = Group(tuple(members), joints).renamed(
            {x: model.name_of(own) for x, own in events.items()}
        )

    def needed_by(self, elements: Sequence[Element]) -> Iterator[Element]:
        return (joint for element in elements for joint in self.joints.get(element, ()))

    def check(self, meanings: Mapping[Element, Any]) -> None:
        """The factors of each group, as soon as they are all known."""
        for own in list(self._factors):
            group, kind, factors, name = own
            if all(isinstance(meanings.get(factor), float | Decimal) for factor in factors):
                self._factors.remove(own)
                numbers, known = [float(meanings[factor]) for factor in factors], self.names[name]
                try:
                    if remark := check_factors(kind, numbers, len(known.members), any_sum=True):
                        self._reading.warn(f"the common-cause group {name!r}: {remark}")
                except Error as error:
                    group.refuse(f"the common-cause group {group.attribute('name')!r}: {error}")
                by_size = shares(kind, numbers, len(known.members))
                own_shares = {x: by_size[len(known.joints.get(x, [x]))] for x in known.components}
                self.names[name] = replace(known, shares=own_shares)

    def among(self, components: Set[Name]) -> dict[Name, Group]:
        return {name: group for name, group in self.names.items() if not components.isdisjoint(group.components)}
