"""The event trees of an Open-PSA model, walked from each initiating event to its sequences."""

import math
from dataclasses import dataclass, replace
from functools import partial

from reliabdd.errors import ModelError, TooLargeError
from reliabdd.io.open_psa.definitions import EXPRESSIONS, FORMULAS, REMARKS, Definitions
from reliabdd.io.open_psa.expressions import Term, boolean, formula_of
from reliabdd.io.open_psa.meanings import Meanings
from reliabdd.io.open_psa.reader import linked_model
from reliabdd.io.requests import Request
from reliabdd.io.xml_trees import Element
from reliabdd.model.description import Description
from reliabdd.model.inputs.names import suggestion
from reliabdd.model.logic.event_trees import Factor, Path
from reliabdd.model.logic.structure import Node

_MOST_STEPS = 1_000_000
_NAMED = ("define-event-tree", "define-rule", "define-sequence", "define-initiating-event")


@dataclass(frozen=True)
class _Walk:
    path: Path
    tree: Element
    pending: tuple[Element, ...]
    houses: tuple[tuple[Element, bool], ...] = ()


def read(paths: list[Path], request: Request) -> Description:
    """Add every path to `paths`, and return a system that has all their components."""
    model, groups = linked_model(request)
    walker = _Walker(model)
    meanings = Meanings(model, groups, walker.linked(), request.reading)
    for event in (element for element in model.beside if element.tag == "define-initiating-event"):
        if "event-tree" in event.attributes:
            paths += walker.paths(event, meanings)
        else:
            request.reading.warn(f"the initiating event {event.attribute('name')!r} has no event tree")
    if not paths:
        raise ModelError(f"{request.path}: the model has no initiating event with an event tree")
    found = meanings.description(Node("and", [node for path in paths for node in path.formulas], label="sequences"))
    return replace(found, labels=walker.labels | dict(found.labels))


class _Walker:
    def __init__(self, model: Definitions) -> None:
        self._model = model
        self._named: dict[tuple[str, Element | None, str], Element] = {}
        self.labels: dict[object, str] = {}
        self._origins: dict[Element, int] = {}
        for outer in model.beside:
            for element in (outer, *(outer.children if outer.tag == "define-event-tree" else ())):
                if element.tag.startswith("define-") and "name" in element.attributes:
                    key = element.tag, None if element is outer else outer, element.attribute("name")
                    if self._named.setdefault(key, element) is not element:
                        element.refuse(f"duplicate definition of {key[2]!r}")
                    for label in (own for own in element.all("label") if own.text):
                        self.labels[key[2]] = " ".join(label.text.split())

    def linked(self) -> list[Element]:
        """Every formula and expression of an instruction."""
        found = []
        for outer in (element for element in self._model.beside if element.tag in _NAMED):
            for tag, allowed in (
                ("collect-formula", FORMULAS),
                ("collect-expression", EXPRESSIONS),
                ("if", EXPRESSIONS),
            ):
                for instruction in outer.below(tag):
                    if len(instruction.children) not in ((2, 3) if tag == "if" else (1,)):
                        instruction.refuse(f"<{tag}> cannot take {len(instruction.children)} parts")
                    found.append(self._model.link(instruction.children[0], outer, (), allowed))
        return found

    def _find(self, kind: str, within: Element | None, reference: Element, attribute: str = "name") -> Element:
        name, tag = reference.attribute(attribute), f"define-{kind}"
        found = self._named.get((tag, within, name))
        if found is None and kind == "sequence":  # a sequence may be defined in another tree
            found = next((own for key, own in self._named.items() if key[::2] == (tag, name)), None)
        known = (key[2] for key in self._named if key[0] == tag)
        return found or reference.refuse(f"undefined {kind.replace('-', ' ')} {name!r}{suggestion(name, known)}")

    def _entered(self, walk: _Walk, tree: Element) -> _Walk:
        states = tree.all("initial-state")
        if len(states) != 1:
            tree.refuse(f"the event tree {tree.attribute('name')!r} needs one <initial-state>")
        return replace(walk, path=walk.path._replace(sequence=""), tree=tree, pending=tuple(states[0].children))

    def paths(self, event: Element, meanings: Meanings) -> list[Path]:
        tree = self._find("event-tree", None, event, "event-tree")
        stack = [self._entered(_Walk(Path(event.attribute("name"), (), "", (), ()), tree, ()), tree)]
        found: list[Path] = []
        for _ in range(_MOST_STEPS):
            if not stack:
                return found
            walk = stack.pop()
            if len(walk.path.states) + len(walk.path.formulas) + len(walk.pending) > 2000:
                break
            if walk.pending:
                stack += reversed(self._step(walk.pending[0], replace(walk, pending=walk.pending[1:]), meanings))
            elif walk.path.sequence:
                found.append(walk.path)
            else:
                walk.tree.refuse(f"a path of the event tree {walk.tree.attribute('name')!r} ends in no sequence")
        raise TooLargeError(f"{event.where}: the event tree has too many paths, or its branches or links form a cycle")

    def _step(self, element: Element, walk: _Walk, meanings: Meanings) -> list[_Walk]:
        path, parts = walk.path, element.children

        def then(elements: list[Element], **changes: object) -> _Walk:
            return replace(walk, pending=(*elements, *walk.pending), path=path._replace(**changes))  # type: ignore[arg-type]

        def meaning() -> object:
            return meanings.of(parts[0], dict(walk.houses), partial(_test, path))

        match element.tag:
            case "fork":
                event = self._find("functional-event", walk.tree, element, "functional-event").attribute("name")
                return [then(own.children, states=(*path.states, (event, own.attribute("state")))) for own in parts]
            case "sequence":
                return [then(self._find("sequence", walk.tree, element).children, sequence=element.attribute("name"))]
            case "branch" | "rule":
                return [then(self._find(element.tag, walk.tree if element.tag == "branch" else None, element).children)]
            case "event-tree":
                return [self._entered(walk, self._find("event-tree", None, element))]
            case "block":
                return [then(parts)]
            case "if":
                return [then(parts[1:2] if _constant(meaning(), element) else parts[2:])]
            case "collect-formula":
                return [then([], formulas=(*path.formulas, meaning()))]
            case "collect-expression":
                amount = formula_of(own) if isinstance(own := meaning(), Term) else _constant(own, element)
                if isinstance(amount, float) and amount < 0:
                    element.refuse(f"the collected expression is negative ({amount})")
                return [
                    then(
                        [],
                        factors=(*path.factors, Factor(self._origins.setdefault(element, len(self._origins)), amount)),
                    )
                ]
            case "set-house-event" if element.attributes.get("direction", "forward") == "forward" and len(parts) == 1:
                house = self._model.resolved(replace(element, tag="house-event"), ())
                return [replace(walk, houses=(*walk.houses, (house, boolean(parts[0]))))]
            case tag if tag in REMARKS:
                return [walk]
        element.refuse(f"<{element.tag}> is an instruction that reliabdd does not handle in this form")


def _test(path: Path, test: Element) -> bool:
    if test.tag == "test-initiating-event":
        return test.attribute("name") == path.initiating_event
    return dict(path.states).get(test.attribute("name")) == test.attribute("state")


def _constant(meaning: object, instruction: Element) -> float:
    if isinstance(meaning, Term) or math.isnan(number := float(meaning)):  # type: ignore[arg-type]
        instruction.refuse(f"the expression of <{instruction.tag}> is undefined, or depends on the mission time")
    return number
