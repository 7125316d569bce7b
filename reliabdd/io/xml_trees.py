"""XML as a plain tree with line numbers. Entities and external references are refused."""

import codecs
import re
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NoReturn
from xml.parsers import expat

from reliabdd.errors import ModelError, TooLargeError
from reliabdd.io.files import decoded_text, located, read_bytes

DEEPEST = 10_000


@dataclass(slots=True, eq=False)
class Element:
    tag: str
    attributes: dict[str, str] = field(repr=False)
    path: Path
    line: int
    children: list["Element"] = field(default_factory=list, repr=False)

    @property
    def where(self) -> str:
        return f"{self.path}: line {self.line}"

    def refuse(self, problem: str) -> NoReturn:
        raise ModelError(f"{self.where}: {problem}")

    def attribute(self, name: str) -> str:
        value = self.attributes.get(name, "").strip()
        return value or self.refuse(f"<{self.tag}> needs the attribute {name!r}")


def xml_text(path: Path) -> str:
    """The document without its declaration, on the same lines. A wrong declared encoding is common."""
    content = read_bytes(path)
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w.-]+)", content)
    text = None
    if declared and not declared[1].lower().startswith(b"utf"):
        with suppress(LookupError, ModelError):
            text = decoded_text(content, codecs.lookup(declared[1].decode()).name)
    return re.sub(
        r"^\s*<\?xml\s[^>]*\?>",
        lambda found: "\n" * found[0].count("\n"),
        text or decoded_text(content, None),
    )


def read_tree(path: Path) -> Element:
    with located(path):
        return parsed_tree(xml_text(path), path)


def parsed_tree(text: str, path: Path) -> Element:
    parser = expat.ParserCreate()
    stack = [Element("", {}, path, 0)]

    def start(tag: str, attributes: dict[str, str]) -> None:
        element = Element(tag.rpartition(":")[2], attributes, path, parser.CurrentLineNumber)
        if element.tag == "include":
            refuse("an include is an external reference, which is refused: give all the files to load instead")
        stack[-1].children.append(element)
        stack.append(element)
        if len(stack) > DEEPEST:
            raise TooLargeError(f"line {element.line}: XML may nest {DEEPEST:,} deep at most: name the inner gates")

    def refuse(problem: str) -> NoReturn:
        raise ModelError(f"line {parser.CurrentLineNumber}: {problem}")

    def doctype(name: str, system: str | None, public: str | None, has_subset: int) -> None:
        if system or public:
            refuse("the DOCTYPE has an external reference, which is refused: remove it")

    def entity(name: str, *details: Any) -> None:
        refuse(f"the entity {name!r} is refused: write its text out")

    parser.StartElementHandler, parser.EndElementHandler = start, lambda tag: stack.pop()
    parser.StartDoctypeDeclHandler = doctype
    parser.EntityDeclHandler = parser.SkippedEntityHandler = entity
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        raise ModelError(
            f"line {error.lineno}, column {error.offset + 1}: malformed XML: {expat.ErrorString(error.code)}"
        ) from None
    return stack[0].children[0]
