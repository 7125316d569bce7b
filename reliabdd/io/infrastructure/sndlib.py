"""SNDlib's native text format, https://sndlib.put.poznan.pl. Links run both ways, and a demand is no link."""

import re
from collections.abc import Iterator

from reliabdd.errors import ModelError
from reliabdd.io.cells import text_name
from reliabdd.io.infrastructure.numbers import number
from reliabdd.io.networks.parsed import ParsedNetwork
from reliabdd.io.requests import Request
from reliabdd.io.rules.items import Item
from reliabdd.runtime.files import located

PATHS_NOT_USED = "the admissible paths are not used: any route counts"
_SECTIONS = ("META", "NODES", "LINKS", "DEMANDS", "ADMISSIBLE_PATHS")


def recognises(request: Request) -> bool:
    return request.suffix == ".sndlib" or bool(re.search(r"(?im)^\?SNDlib native|^NODES[ \t]*\([ \t]*$", request.head))


def read(request: Request) -> ParsedNetwork:
    if (kind := re.search(r"(?im)^\?SNDlib.*type:\s*(\w+)", request.head)) and kind[1].lower() != "network":
        raise ModelError(f"this SNDlib file holds a {kind[1]}, not a network")
    parsed = ParsedNetwork(named_links=True)
    lines = sorted(_lines(request.text), key=lambda line: _SECTIONS.index(line[0]))
    for section, line, words in lines:
        with located(f"line {line}"):
            if section == "NODES":
                _node(parsed, words)
            elif section in ("LINKS", "DEMANDS"):
                if words[1:5:3] != ["(", ")"]:
                    raise ModelError("an id must be followed by its two nodes, as in 'L1 ( Bonn Kiel )'")
                if section == "LINKS":
                    add_link(parsed, words[0], words[2], words[3], words[5] if len(words) > 5 else None)
                else:
                    add_demand(parsed, words[2], words[3], words[6] if len(words) > 6 else "")
            elif section == "ADMISSIBLE_PATHS":
                request.reading.warn(PATHS_NOT_USED)
    if not parsed.links:
        raise ModelError("the file holds no links")
    return parsed


def _lines(text: str) -> Iterator[tuple[str, int, list[str]]]:
    """The section, number and words of each line within a section."""
    section, depth = "", 0
    for line, content in enumerate(text.split("\n"), 1):
        words = re.findall(r"[()]|[^\s()]+", content.partition("#")[0])
        if not words or words[0].startswith("?"):
            continue
        if depth == 0:
            section = words[0].upper()
            if section not in _SECTIONS or words[1:] not in (["("], ["(", ")"]):
                raise ModelError(f"line {line}: a section such as 'LINKS (' must begin here, not {content!r:.60}")
        elif words != [")"]:
            yield section, line, words
        depth += words.count("(") - words.count(")")
        if depth < 0 or (depth > 1 and section != "ADMISSIBLE_PATHS"):
            raise ModelError(f"line {line}: the brackets do not match")
    if depth:
        raise ModelError(f"the section {section} is not closed, so the file may be cut short")


def _node(parsed: ParsedNetwork, words: list[str]) -> None:
    if len(words) > 1 and (len(words) != 5 or words[1:5:3] != ["(", ")"]):
        raise ModelError("a node is its id, and perhaps its place, as in 'Bonn ( 7.1 50.7 )'")
    add_node(parsed, words[0], words[2:4])


def add_node(parsed: ParsedNetwork, name: str, place: list[str]) -> None:
    data = {"pos": tuple(number(text, "a coordinate") for text in place)} if len(place) == 2 else {}
    parsed.declare(text_name(name), Item(data=data))


def add_link(parsed: ParsedNetwork, name: str, tail: str, head: str, capacity: str | None) -> None:
    data = {} if capacity is None else {"installed_capacity": number(capacity, "the capacity")}
    ends = parsed.declared(text_name(tail)), parsed.declared(text_name(head))
    parsed.link(*ends, Item(name=text_name(name), data=data))


def add_demand(parsed: ParsedNetwork, source: str, target: str, text: str) -> None:
    """The graph keeps each demand, and a node's demand is the traffic that ends at it."""
    ends = parsed.declared(text_name(source)), parsed.declared(text_name(target))
    amount, data = number(text, "the demand"), parsed.nodes[ends[1]].data
    parsed.data.setdefault("demands", []).append((*ends, amount))
    data["demand"] = data.get("demand", 0.0) + amount
