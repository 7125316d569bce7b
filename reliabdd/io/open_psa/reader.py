"""Reading fault trees in the Open-PSA Model Exchange Format."""

import math
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

from reliabdd.errors import ModelError
from reliabdd.io.cells import probability_value
from reliabdd.io.files import located
from reliabdd.io.open_psa.includes import ROOTS, Includer
from reliabdd.io.open_psa.units import conversions
from reliabdd.io.requests import Request
from reliabdd.io.rules.reading import Reading
from reliabdd.io.xml_trees import Element
from reliabdd.laws.lifetimes import exponential, weibull
from reliabdd.laws.time_formulas import OPERATIONS, TIME, TimeFormula, apply
from reliabdd.model.description import Description
from reliabdd.model.fault_trees import CONNECTIVES, chosen_top, dependency_order, failure_gate
from reliabdd.model.inventory import Entry, Inventory
from reliabdd.model.names import suggestion
from reliabdd.model.structure import FAILS, WORKS, Node, leaf, negation
from reliabdd.model.values import Value
from reliabdd.runtime.memory import collector_paused

_EVENTS = ("gate", "basic-event", "house-event")
_DEFINITIONS = {f"define-{kind}": kind for kind in (*_EVENTS, "parameter")}
_REFERENCES = (*_EVENTS, "event", "parameter")
_FORMULAS = {*CONNECTIVES, *_EVENTS, "event", "constant", "bool", "atleast", "cardinality"}
_EXPRESSIONS = {*OPERATIONS, "parameter", "bool", "constant", "int", "float", TIME}
_CONTAINERS = ("define-fault-tree", "define-component")
_REMARKS = ("label", "attributes")
_XFTA = {"mission-time": (TIME, {}), "true": ("constant", {"value": "true"}), "false": ("constant", {"value": "false"})}
# These build on the gates, and change no gate's probability.
_BESIDE_THE_TREES = (
    "define-event-tree", "define-initiating-event", "define-initiating-event-group", "define-rule",
    "define-consequence", "define-consequence-group", "define-extern-library", "define-extern-function",
)  # fmt: skip
_REFUSED = {
    "define-CCF-group": "a common-cause failure group (CCF)",
    "define-substitution": "a substitution",
    "define-alignment": "an alignment of mission phases",
}


class _Definition(NamedTuple):
    kind: str
    name: str
    """The plain name if it is public, and else the full path."""
    scope: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class _Term:
    """An expression that depends on the mission time. Its arguments are floats and other terms."""

    operation: str
    arguments: tuple[Any, ...]


@collector_paused()
def read(request: Request) -> Description:
    model = _Model(request.reading)
    for path in request.paths:
        root = Includer(Request([path], request.options, request.reading, request.given)).tree()
        if root.tag not in ROOTS:
            root.refuse(f"the root element is <{root.tag}>, not Open-PSA's <opsa-mef>")
        model.declare(root)
    return model.system(request.take("top"), request.path)


class _Model:
    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self._owner: dict[Element, Element] = {}
        self._definitions: dict[Element, _Definition] = {}
        self._public: dict[tuple[bool, str], Element] = {}
        self._by_path: dict[tuple[bool, str], Element] = {}
        self._needs: dict[Element, list[Element]] = {}
        self._meaning: dict[Element, Any] = {}

    def declare(self, root: Element) -> None:
        stack: list[tuple[Element, tuple[str, ...], bool]] = [(child, (), False) for child in reversed(root.children)]
        while stack:
            element, scope, private = stack.pop()
            role = element.attributes.get("role", "private" if private else "public").strip()
            if role not in ("private", "public"):
                element.refuse(f"the role {role!r} is neither 'private' nor 'public'")
            if element.tag in _DEFINITIONS:
                self._define(element, scope, role == "private" and bool(scope))
            elif element.tag in (*_CONTAINERS, "model-data"):
                inner = scope if element.tag == "model-data" else (*scope, element.attribute("name"))
                stack += [(child, inner, role == "private") for child in reversed(element.children)]
            elif element.tag in _BESIDE_THE_TREES:
                self._reading.unused[f"<{element.tag}>"] = None
            elif element.tag not in _REMARKS:
                what = f"<{element.tag}> {element.attributes.get('name', '')}".strip()
                element.refuse(
                    f"{what} is {_REFUSED.get(element.tag, 'an element')} that reliabdd does not "
                    "handle, and leaving it out could change the answer"
                )

    def _define(self, element: Element, scope: tuple[str, ...], private: bool) -> None:
        kind, name = _DEFINITIONS[element.tag], element.attribute("name")
        path = ".".join([*scope, name])
        for table, key in [(self._by_path, path), *([] if private else [(self._public, name)])]:
            first = table.setdefault((kind == "parameter", key), element)
            if first is not element:
                element.refuse(f"duplicate definition of {name!r}, which is already defined at {first.where}")
        self._definitions[element] = _Definition(kind, path if private else name, scope)

    def _resolved(self, reference: Element, scope: tuple[str, ...]) -> Element:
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
            known = (definition.name for definition in self._definitions.values())
            reference.refuse(f"undefined {wanted.replace('-', ' ')} {name!r}{suggestion(name, known)}")
        if wanted not in ("event", self._definitions[found].kind):
            reference.refuse(
                f"{name!r} is used as a {wanted}, but {found.where} defines a {self._definitions[found].kind}"
            )
        units = {element.attributes.get("unit") for element in (reference, found)} - {None}
        if len(units) > 1:
            reference.refuse(f"the unit of {name!r} differs from its definition's: give it one")
        return found

    def _link(self) -> None:
        """For every element, those that it is made of; for a reference, the definition."""
        for definition, (kind, _, scope) in self._definitions.items():
            body = self._needs[definition] = [child for child in definition.children if child.tag not in _REMARKS]
            if len(body) > 1 or (not body and kind in ("gate", "parameter")):
                definition.refuse(
                    f"<{definition.tag}> needs one {'formula' if kind == 'gate' else 'value'}, not {len(body)}"
                )
            allowed = {"gate": _FORMULAS, "house-event": ("constant", "bool")}.get(kind)
            stack = list(body)
            while stack:
                element = stack.pop()
                self._owner[element] = definition
                if element.tag in _XFTA:
                    element.tag, element.attributes = _XFTA[element.tag][0], element.attributes | _XFTA[element.tag][1]
                if element.tag not in (allowed or _EXPRESSIONS):
                    element.refuse(f"<{element.tag}> is not handled in a <{definition.tag}>")
                if element.tag in _REFERENCES:
                    self._needs[element] = [self._resolved(element, scope)]
                    continue
                parts = element.children
                if element.tag in ("switch", "histogram"):
                    parts = [
                        x for child in parts for x in (child.children if child.tag in ("case", "bin") else [child])
                    ]
                self._needs[element] = parts
                stack += parts

    def _cycle(self, members: list[Element]) -> ModelError:
        named = [member for member in members[:-1] if member in self._definitions]
        names = " -> ".join(self._definitions[member].name for member in [*named[:20], named[0]])
        return ModelError(f"{named[0].where}: these {self._definitions[named[0]].kind}s form a cycle: {names}")

    def system(self, top: Any, path: Path) -> Description:
        self._link()
        gates = {d.name: element for element, d in self._definitions.items() if d.kind == "gate"}
        used = {needs[0] for element, needs in self._needs.items() if element.tag in _REFERENCES}
        tops = [name for name, element in gates.items() if element not in used]
        dependency_order(self._definitions, self._needs.__getitem__, self._cycle)
        by_path = {
            name: element for (_, name), element in self._by_path.items() if element.tag == "define-gate"
        } | gates
        with located(path):
            chosen = by_path[str(chosen_top(top, tops, by_path))]
        entries, formulas = [], self._formula_elements()
        needed = dependency_order([chosen], self._needs.__getitem__, self._cycle)
        numeric = (element for element in needed if element not in formulas)
        time_unit, factors = conversions(numeric, self._needs.__getitem__, self._reading)
        for element in needed:
            parts = [self._meaning[part] for part in self._needs[element]]
            try:
                if element.tag == "define-basic-event":
                    name = self._definitions[element].name
                    entries.append(Entry(name, self._value(element)))
                    self._meaning[element] = leaf(name)
                elif element in formulas:
                    self._meaning[element] = self._node(element, parts)
                else:
                    self._meaning[element] = _scaled(self._number(element, parts), factors.get(element))
            except ModelError as error:
                problem, whose = str(error).removeprefix(f"{element.where}: "), self._whose(element, needed)
                is_detail = element.tag in _FORMULAS or element.tag in ("int", "float")
                element.refuse(f"{problem}, in {whose}" if is_detail else f"{whose}: {problem}")
        self._reading.note(f"the top gate is {self._definitions[chosen].name!r}")
        labels: dict[Any, str] = {
            self._definitions[element].name: " ".join(child.text.split())
            for element in needed
            if element.tag in ("define-gate", "define-basic-event")
            for child in element.children
            if child.tag == "label" and child.text
        }
        return Description(self._meaning[chosen], Inventory(entries), labels=labels, time_unit=time_unit)

    def _whose(self, element: Element, needed: list[Element]) -> str:
        """The definition that holds the element; for a parameter, also the first event that uses it."""
        owner = self._owner.get(element, element)
        name, users = repr(self._definitions[owner].name), {owner}
        for other in needed if owner.tag == "define-parameter" else ():
            if users.intersection(self._needs[other]):
                if other.tag == "define-basic-event":
                    return f"{name}, which {self._definitions[other].name!r} uses"
                users.add(other)
        return name

    def _formula_elements(self) -> set[Element]:
        """Those that mean an event. "and", "or" and "not" also occur in expressions, where they mean a number."""
        stack = [element for element, d in self._definitions.items() if d.kind in ("gate", "house-event")]
        found = set(stack)
        while stack:
            element = stack.pop()
            if element.tag not in _REFERENCES:
                stack += self._needs[element]
                found.update(self._needs[element])
        return found

    def _node(self, element: Element, parts: list[Node]) -> Node:
        match element.tag:
            case "define-gate":
                body, name = parts[0], self._definitions[element].name
                if body.label is not None or not body.inputs:  # it passes another event through
                    return Node("and", parts, label=name)
                return Node(body.kind, body.inputs, body.detail, name)
            case "define-house-event":
                return parts[0] if parts else WORKS
            case "constant" | "bool":
                return FAILS if _boolean(element) else WORKS
            case "atleast":
                return failure_gate(_integer(element, "min"), parts)
            case "cardinality":
                least, most = _integer(element, "min"), _integer(element, "max")
                if most < least:
                    raise ModelError(f"cardinality has min={least} above max={most}")
                too_many = failure_gate(most + 1, parts) if most < len(parts) else WORKS
                return failure_gate("and", [failure_gate(least, parts), negation(too_many)])
        return parts[0] if element.tag in _REFERENCES else failure_gate(element.tag, parts)

    def _number(self, element: Element, parts: list[Any]) -> Any:
        """A Decimal as written, a float as computed, or a `_Term`."""
        if element.tag in ("define-parameter", "parameter"):
            return parts[0]
        if element.tag in ("bool", "constant"):
            return float(_boolean(element))
        if element.tag in ("int", "float"):
            try:
                number = Decimal(element.attribute("value"))
            except InvalidOperation:
                number = Decimal("nan")
            if not number.is_finite() or not math.isfinite(number):
                raise ModelError(f"{element.attribute('value')!r:.60} is not a number")
            return number
        if element.tag == TIME:
            return _Term(TIME, ())
        operation = "GLM" if element.tag == "exponential" and len(parts) == 4 else element.tag
        if len(parts) not in OPERATIONS[operation][1]:
            raise ModelError(f"<{element.tag}> cannot take {len(parts)} arguments")
        arguments = tuple(part if isinstance(part, _Term) else float(part) for part in parts)
        # What is undefined stays so up to the event, unless a condition passes it by.
        if operation not in ("ite", "switch") and any(x != x for x in arguments):
            return math.nan
        if any(isinstance(part, _Term) for part in parts):
            if operation == "div" and 0 in arguments[1:]:
                return math.nan
            if operation in ("exponential", "GLM", "Weibull", "periodic-test") and not any(
                isinstance(x, _Term) for x in parts[:-1]
            ):
                apply(operation, [*arguments[:-1], 0.0])  # so that a wrong parameter is reported with its line
            return _Term(operation, arguments)
        result = float(apply(operation, list(arguments)))
        return result if math.isfinite(result) else math.nan

    def _value(self, event: Element) -> Value | None:
        if not self._needs[event]:
            return None
        value = self._meaning[self._needs[event][0]]
        if not isinstance(value, _Term):
            if math.isnan(value):
                raise ModelError(
                    "its probability is NaN: the expression divides by zero, or is undefined in another way"
                )
            return probability_value("q", Decimal(value if isinstance(value, Decimal) else repr(value)))
        parameters, time = value.arguments[:-1], value.arguments[-1] if value.arguments else None
        if isinstance(time, _Term) and time.operation == TIME and all(isinstance(x, float) for x in parameters):
            if value.operation == "exponential":
                return Value("p", exponential(*parameters))
            if value.operation == "Weibull" and parameters[2] == 0:
                return Value("p", weibull(parameters[1], parameters[0]))
            if value.operation == "Weibull":
                from scipy.stats import weibull_min

                return Value("p", weibull_min(parameters[1], parameters[2], parameters[0]))
        return Value("p", _formula(value))


def _scaled(number: Any, factor: Fraction | None) -> Any:
    if factor is None or number != number:
        return number
    return _Term("mul", (number, float(factor))) if isinstance(number, _Term) else float(Fraction(number) * factor)


def _formula(root: _Term) -> TimeFormula:
    def inner(term: _Term) -> list[_Term]:
        return [x for x in term.arguments if isinstance(x, _Term)]

    steps: list[tuple[Any, ...]] = []
    place: dict[_Term, int] = {}
    for term in dependency_order([root], inner, lambda _: AssertionError("cycles were refused before")):
        arguments = []
        for x in term.arguments:
            if not isinstance(x, _Term):
                steps.append(("float", x))
            arguments.append(place[x] if isinstance(x, _Term) else len(steps) - 1)
        place[term] = len(steps)
        steps.append((term.operation, *arguments))
    return TimeFormula(tuple(steps))


def _boolean(element: Element) -> bool:
    value = element.attribute("value").lower()
    if value not in ("true", "false", "1", "0"):
        raise ModelError(f"{value!r} is neither true nor false")
    return value in ("true", "1")


def _integer(element: Element, name: str) -> int:
    value = element.attribute(name)
    if not (value.isascii() and value.isdigit() and len(value) < 10):
        raise ModelError(f"{name}={value!r} is not a whole number")
    return int(value)
