"""A model's file with the files that it includes. These must lie in its own folder, or below."""

import os
import re
from pathlib import Path
from urllib.parse import unquote

from reliabdd.errors import TooLargeError
from reliabdd.io.requests import Request
from reliabdd.io.xml_trees import Element, parsed_tree, xml_text
from reliabdd.runtime.files import MOST_BYTES, located

ROOTS = ("opsa-mef", "open-psa")
MOST_INCLUDES = 1000
DEEPEST_INCLUDE = 32


class Includer:
    def __init__(self, request: Request) -> None:
        self._request = request
        self._folder = Path(os.path.realpath(request.path.parent))
        self._count = self._bytes = 0

    def tree(self, request: Request | None = None, within: tuple[Path, ...] = ()) -> Element:
        request = request or self._request
        includers: list[Element] = []
        with located(request.path):
            self._bytes += len(request.content)
            if self._bytes > MOST_BYTES:
                raise TooLargeError(f"a model and its includes may have {MOST_BYTES // 10**6} MB at most")
            root = parsed_tree(xml_text(request), request.path, includers)
        within = (*within, Path(os.path.realpath(request.path)))
        for parent in dict.fromkeys(includers):
            parts = (self._included(x, request, within) if x.tag == "include" else [x] for x in parent.children)
            parent.children = [element for part in parts for element in part]
        return root

    def _included(self, include: Element, outer: Request, within: tuple[Path, ...]) -> list[Element]:
        href = unquote(include.attribute("href")).replace("\\", "/")
        refused = f"the include {href!r} is an external reference, which is refused"
        if re.match(r"\w+:", href) or not href.isprintable():
            include.refuse(f"{refused}: only a file in the model's own folder is read")
        path = Path(os.path.realpath(outer.path.parent / href))
        if not path.is_relative_to(self._folder) or not os.path.isfile(path):
            include.refuse(f"{refused}: it is no file in the model's own folder, or below it")
        if path in within:
            include.refuse(f"the includes form a cycle through {href!r}")
        self._count += 1
        if self._count > MOST_INCLUDES or len(within) > DEEPEST_INCLUDE:
            raise TooLargeError(
                f"{include.where}: a model may have {MOST_INCLUDES:,} includes, {DEEPEST_INCLUDE} deep, at most"
            )
        pointer = include.attributes.get("xpointer", "").replace(" ", "")
        takes_children = re.fullmatch(r"xpointer\(/([\w-]+|\*)/(?:\*|node\(\))\)", pointer)
        if include.attributes.get("parse", "xml") != "xml" or (pointer and not takes_children):
            include.refuse("an include takes a whole XML file, or with xpointer(/*/*) all that its root holds")
        outer.reading.note(f"with {path.relative_to(self._folder)}")
        root = self.tree(Request([path], dict(outer.options), outer.reading), within)
        if takes_children and takes_children[1] not in ("*", root.tag):
            include.refuse(f"the root of {href!r} is <{root.tag}>, not <{takes_children[1]}>")
        return root.children if takes_children or root.tag in ROOTS else [root]
