"""The definitions of an Open-PSA model, and what each of its elements is made of."""

from collections.abc import Collection, Container, Iterable
from typing import Any, NamedTuple

from reliabdd.errors import ModelError
from reliabdd.io.open_psa.units import TIME_UNIT, UNIT_OF_T
from reliabdd.io.xml_trees import Element
from reliabdd.model.inputs.names import suggestion
from reliabdd.model.laws.time_formulas import OPERATIONS, TIME
from reliabdd.model.laws.time_units import unit_named
from reliabdd.model.logic.fault_trees import CONNECTIVES, chosen_top, dependency_order

TESTS = ("test-initiating-event", "test-functional-event")
_EVENTS = ("gate", "basic-event", "house-event")
_DEFINITIONS = {f"define-{kind}": kind for kind in (*_EVENTS, "parameter")}
REFERENCES = (*_EVENTS, "event", "parameter")
FORMULAS = {*CONNECTIVES, *_EVENTS, "event", "constant", "bool", "atleast", "cardinality"}
EXPRESSIONS = {*OPERATIONS, "parameter", "bool", "constant", "int", "float", TIME, *TESTS}
_CONTAINERS = ("define-fault-tree", "define-component")
REMARKS = ("label", "attributes")
_XFTA = {"mission-time": (TIME, {}), "true": ("constant", {"value": "true"}), "false": ("constant", {"value": "false"})}
# These build on the gates, and change no gate's probability.
_BESIDE_THE_TREES = (
    "define-event-tree", "define-initiating-event", "define-initiating-event-group", "define-rule",
    "define-consequence", "define-consequence-group", "define-extern-library", "define-extern-function",
)  # fmt: skip
_REFUSED = {
    "define-substitution": "a substitution",
    "define-alignment": "an alignment of mission phases",
}


class Definition(NamedTuple):
    kind: str
    name: str
    """The plain name if it is public, and else the full path."""
    scope: tuple[str, ...]


class Definitions:
    def __init__(self) -> None:
        self.definitions: dict[Element, Definition] = {}
        self.needs: dict[Element, list[Element]] = {}
        """For every element, those that it is made of; for a reference, the definition."""
        self.owner: dict[Element, Element] = {}
        self.formulas: set[Element] = set()
        """Those that mean an event. "and", "or" and "not" also occur in expressions, where they mean a number."""
        self.groups: list[tuple[Element, tuple[str, ...], bool]] = []
        """Each common-cause group with its scope, and whether it is private."""
        self.beside: list[Element] = []
        self.time_unit: str | None = None
        self.unit_of_t: str | None = None
        self._public: dict[tuple[bool, str], Element] = {}
        self._by_path: dict[tuple[bool, str], Element] = {}

    def declare(self, root: Element) -> None:
        for remark in (own.attributes for listed in root.all("attributes") for own in listed.children):
            self.time_unit = unit_named(remark.get("value")) if remark.get("name") == TIME_UNIT else self.time_unit
            self.unit_of_t = unit_named(remark.get("value")) if remark.get("name") == UNIT_OF_T else self.unit_of_t
        stack: list[tuple[Element, tuple[str, ...], bool]] = [(child, (), False) for child in reversed(root.children)]
        while stack:
            element, scope, private = stack.pop()
            role = element.attributes.get("role", "private" if private else "public").strip()
            if role not in ("private", "public"):
                element.refuse(f"the role {role!r} is neither 'private' nor 'public'")
            if element.tag in _DEFINITIONS:
                self.define(element, scope, role == "private" and bool(scope))
            elif element.tag in (*_CONTAINERS, "model-data"):
                inner = scope if element.tag == "model-data" else (*scope, element.attribute("name"))
                stack += [(child, inner, role == "private") for child in reversed(element.children)]
            elif element.tag == "define-CCF-group":
                self.groups.append((element, scope, role == "private" and bool(scope)))
            elif element.tag in _BESIDE_THE_TREES:
                self.beside.append(element)
            elif element.tag not in REMARKS:
                what = f"<{element.tag}> {element.attributes.get('name', '')}".strip()
                element.refuse(
                    f"{what} is {_REFUSED.get(element.tag, 'an element')} that reliabdd does not "
                    "handle, and leaving it out could change the answer"
                )

    def define(self, element: Element, scope: tuple[str, ...], private: bool) -> None:
        kind, name = _DEFINITIONS[element.tag], element.attribute("name")
        path = ".".join([*scope, name])
        for table, key in [(self._by_path, path), *([] if private else [(self._public, name)])]:
            first = table.setdefault((kind == "parameter", key), element)
            if first is not element:
                element.refuse(f"duplicate definition of {name!r}, which is already defined at {first.where}")
        self.definitions[element] = Definition(kind, path if private else name, scope)

    def resolved(self, reference: Element, scope: tuple[str, ...]) -> Element:
        name, is_parameter = reference.attribute("name"), reference.tag == "parameter"
        found = self._by_path.get((is_parameter, ".".join([*scope, name])))
        if found is None and "." not in name:
            found = self._public.get((is_parameter, name))
        # A name with dots is a full path, before it is a path from any container around.
        for depth in [0] * ("." in name) + list(reversed(range(len(scope)))) if found is None else ():
            found = found or self._by_path.get((is_parameter, ".".join([*scope[:depth], name])))
        found = found or self._public.get((is_parameter, name))
        wanted = reference.attributes.get("type", reference.tag) if reference.tag == "event" else reference.tag
        if found is None:
            known = (definition.name for definition in self.definitions.values())
            reference.refuse(f"undefined {wanted.replace('-', ' ')} {name!r}{suggestion(name, known)}")
        if wanted not in ("event", self.definitions[found].kind):
            reference.refuse(
                f"{name!r} is used as a {wanted}, but {found.where} defines a {self.definitions[found].kind}"
            )
        units = {element.attributes.get("unit") for element in (reference, found)} - {None}
        if len(units) > 1:
            reference.refuse(f"the unit of {name!r} differs from its definition's: give it one")
        return found

    def link_all(self) -> None:
        for definition, (kind, _, scope) in self.definitions.items():
            if definition in self.needs:  # a part of a common-cause group
                continue
            body = self.needs[definition] = [child for child in definition.children if child.tag not in REMARKS]
            if len(body) > 1 or (not body and kind in ("gate", "parameter")):
                definition.refuse(
                    f"<{definition.tag}> needs one {'formula' if kind == 'gate' else 'value'}, not {len(body)}"
                )
            allowed = {"gate": FORMULAS, "house-event": ("constant", "bool")}.get(kind, EXPRESSIONS)
            self.formulas.update([definition] if allowed is not EXPRESSIONS else [])
            for element in body:
                self.link(element, definition, scope, allowed)
        self.in_order(self.definitions)

    def link(self, top: Element, owner: Element, scope: tuple[str, ...], allowed: Collection[str]) -> Element:
        stack = [] if top in self.needs else [top]
        while stack:
            element = stack.pop()
            self.owner[element] = owner
            if element.tag in _XFTA:
                element.tag, element.attributes = _XFTA[element.tag][0], element.attributes | _XFTA[element.tag][1]
            if element.tag not in allowed:
                element.refuse(f"<{element.tag}> is not handled in a <{owner.tag}>")
            if allowed is not EXPRESSIONS:
                self.formulas.add(element)
            if element.tag in REFERENCES:
                self.needs[element] = [self.resolved(element, scope)]
                continue
            parts = element.children
            if element.tag in ("switch", "histogram"):
                parts = [x for child in parts for x in (child.children if child.tag in ("case", "bin") else [child])]
            self.needs[element] = parts
            stack += parts
        return top

    def in_order(self, starts: Iterable[Element], known: Container[Element] = ()) -> list[Element]:
        """All that they need and that is not `known`, each before its users."""

        def unknown(element: Element) -> list[Element]:
            return [part for part in self.needs[element] if part not in known]

        return dependency_order(
            [x for x in starts if x not in known], unknown if known else self.needs.__getitem__, self._cycle
        )

    def name_of(self, element: Element) -> str:
        return (
            self.definitions[element].name
            if element in self.definitions
            else element.attributes.get("name", element.tag)
        )

    def top_gate(self, top: Any) -> Element:
        gates = {d.name: element for element, d in self.definitions.items() if d.kind == "gate"}
        used = {needs[0] for element, needs in self.needs.items() if element.tag in REFERENCES}
        by_path = {
            name: element for (_, name), element in self._by_path.items() if element.tag == "define-gate"
        } | gates
        return by_path[str(chosen_top(top, [name for name, element in gates.items() if element not in used], by_path))]

    def _cycle(self, members: list[Element]) -> ModelError:
        named = [member for member in members[:-1] if member in self.definitions]
        names = " -> ".join(self.definitions[member].name for member in [*named[:20], named[0]])
        return ModelError(f"{named[0].where}: these {self.definitions[named[0]].kind}s form a cycle: {names}")
