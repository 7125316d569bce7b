"""XML as a plain tree with line numbers. Entities and external references are refused."""

import codecs
import re
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NoReturn
from xml.parsers import expat

from reliabdd.errors import ModelError, TooLargeError
from reliabdd.io.requests import Request

DEEPEST = 10_000


@dataclass(slots=True, eq=False)
class Element:
    tag: str
    attributes: dict[str, str] = field(repr=False)
    path: Path | None
    """The file, where messages would not name it otherwise."""
    line: int
    children: list["Element"] = field(default_factory=list, repr=False)
    text: str = ""

    @property
    def where(self) -> str:
        return f"{self.path}: line {self.line}" if self.path else f"line {self.line}"

    def refuse(self, problem: str) -> NoReturn:
        raise ModelError(f"{self.where}: {problem}")

    def attribute(self, name: str) -> str:
        value = self.attributes.get(name, "").strip()
        return value or self.refuse(f"<{self.tag}> needs the attribute {name!r}")

    def all(self, tag: str) -> list["Element"]:
        return [child for child in self.children if child.tag == tag]

    def below(self, tag: str) -> list["Element"]:
        """At any depth."""
        found = [self]
        for element in found:
            found += element.children
        return [element for element in found if element.tag == tag]


def xml_text(request: Request) -> str:
    """The document without its declaration, on the same lines. A wrong declared encoding is common."""
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w.-]+)", request.content)
    text = None
    if declared and not declared[1].lower().startswith(b"utf") and not request.options.get("encoding"):
        with suppress(LookupError, ModelError):
            text = request.decode(request.content, codecs.lookup(declared[1].decode()).name)
    return re.sub(r"^\s*<\?xml\s[^>]*\?>", lambda found: "\n" * found[0].count("\n"), text or request.text)


def parsed_tree(text: str, path: Path | None, includers: list[Element] | None = None) -> Element:
    """`includers` gets the elements that hold an include. Without it, an include is refused."""
    parser = expat.ParserCreate()
    parser.buffer_text = True
    stack = [Element("", {}, path, 0)]
    texts: dict[Element, list[str]] = {}

    def start(tag: str, attributes: dict[str, str]) -> None:
        element = Element(tag.rpartition(":")[2], attributes, path, parser.CurrentLineNumber)
        if element.tag == "include":
            if includers is None or len(stack) == 1:
                refuse("an include is an external reference, which is refused here")
            includers.append(stack[-1])
        stack[-1].children.append(element)
        stack.append(element)
        if len(stack) > DEEPEST:
            raise TooLargeError(f"line {element.line}: XML may nest {DEEPEST:,} deep at most: name the inner gates")

    def characters(data: str) -> None:
        if not data.isspace():
            texts.setdefault(stack[-1], []).append(data)

    def refuse(problem: str) -> NoReturn:
        raise ModelError(f"line {parser.CurrentLineNumber}: {problem}")

    def doctype(name: str, system: str | None, public: str | None, has_subset: int) -> None:
        if system or public:
            refuse("the DOCTYPE has an external reference, which is refused: remove it")

    def entity(name: str, *details: Any) -> None:
        refuse(f"the entity {name!r} is refused: write its text out")

    parser.StartElementHandler, parser.EndElementHandler = start, lambda tag: stack.pop()
    parser.StartDoctypeDeclHandler, parser.CharacterDataHandler = doctype, characters
    parser.EntityDeclHandler = parser.SkippedEntityHandler = entity
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        raise ModelError(
            f"line {error.lineno}, column {error.offset + 1}: malformed XML: {expat.ErrorString(error.code)}"
        ) from None
    for element, pieces in texts.items():
        element.text = "".join(pieces).strip()
    return stack[0].children[0]
