"""SNDlib's XML format, which holds the same as its native text."""

import re

from reliabdd.errors import ModelError
from reliabdd.io.infrastructure.sndlib import PATHS_NOT_USED, add_demand, add_link, add_node
from reliabdd.io.networks.parsed import ParsedNetwork
from reliabdd.io.requests import Request
from reliabdd.io.xml_trees import Element, parsed_tree, xml_text
from reliabdd.runtime.files import located


def recognises(request: Request) -> bool:
    root = re.search(r"<(?![?!])(?:\w+:)?([\w-]+)", re.sub(r"(?s)<!--.*?(?:-->|\Z)", "", request.head))
    return root is not None and root[1] == "network"


def read(request: Request) -> ParsedNetwork:
    root, parsed = parsed_tree(xml_text(request), None), ParsedNetwork(named_links=True)
    if not root.all("networkStructure"):
        raise ModelError("the root element is <network>, but it lacks SNDlib's <networkStructure>")
    for node in root.below("node"):
        name = node.attribute("id")
        with located(node.where):
            add_node(parsed, name, [part.text for axis in "xy" for part in node.below(axis)])
    for link in root.below("link"):
        installed = (part.text for module in link.all("preInstalledModule") for part in module.all("capacity"))
        given = link.attribute("id"), _text(link, "source"), _text(link, "target")
        with located(link.where):
            add_link(parsed, *given, next(installed, "0"))
    for demand in root.below("demand"):
        given = _text(demand, "source"), _text(demand, "target"), _text(demand, "demandValue")
        with located(demand.where):
            add_demand(parsed, *given)
    if root.below("admissiblePath"):
        request.reading.warn(PATHS_NOT_USED)
    if not parsed.links:
        raise ModelError("the file holds no links")
    return parsed


def _text(element: Element, tag: str) -> str:
    found = element.all(tag)
    return found[0].text if len(found) == 1 else element.refuse(f"<{element.tag}> needs one <{tag}>")
