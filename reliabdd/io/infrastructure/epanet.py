"""EPANET's input files (.inp), as appendix C of the EPANET 2.2 manual defines them.

Pipes, pumps and valves are links, and reservoirs and tanks are the sources.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from reliabdd.errors import ModelError
from reliabdd.io.cells import number_in, text_name
from reliabdd.io.infrastructure.epanet_statuses import actions, open_ways
from reliabdd.io.infrastructure.numbers import exact, number
from reliabdd.io.networks.parsed import ParsedNetwork
from reliabdd.io.requests import Request
from reliabdd.io.rules.items import Item
from reliabdd.io.rules.quantities import Quantity
from reliabdd.io.rules.reading import Reading
from reliabdd.model.inputs.aliases import Name
from reliabdd.model.inputs.names import some
from reliabdd.model.inputs.units import unit_of
from reliabdd.model.networks.valves import ALWAYS, TOWARDS, VALVES, WHERE_IN_REACH
from reliabdd.runtime.files import located

_NODES, _LINKS = ("JUNCTIONS", "RESERVOIRS", "TANKS"), ("PIPES", "PUMPS", "VALVES")
# Those that are not read concern flows, quality, time and the map.
_OTHERS = (
    "TITLE DEMANDS COORDINATES OPTIONS TAGS STATUS CONTROLS RULES EMITTERS LEAKAGE PATTERNS CURVES ENERGY QUALITY "
    "SOURCES REACTIONS MIXING TIMES REPORT VERTICES LABELS BACKDROP ROUGHNESS END"
)
_SECTIONS = {name[:4]: name for name in (*_NODES, *_LINKS, *_OTHERS.split())}
_LENGTH_UNITS = dict.fromkeys(["CFS", "GPM", "MGD", "IMGD", "AFD"], "ft")
_LENGTH_UNITS |= dict.fromkeys(["LPS", "LPM", "MLD", "CMH", "CMD", "CMS", "SI"], "m")


class _Line(NamedTuple):
    where: str
    words: list[str]
    comment: str

    def item(self, kind: str) -> Item:
        return Item(data={"kind": kind[:-1].lower()} | ({"label": self.comment} if self.comment else {}))


def read(request: Request) -> ParsedNetwork:
    sections, reading = _sections(request.text, request.reading), request.reading
    flow_unit, multiplier = _options([*sections["OPTIONS"], *filter(_multiplies, sections["DEMANDS"])])
    parsed = ParsedNetwork(named_links=True, keeps_sources=True)
    parsed.data = {"flow_unit": flow_unit, "length_unit": _LENGTH_UNITS[flow_unit]}
    for kind in _NODES:
        for line in sections[kind]:
            with located(line.where):
                parsed.declare(text_name(line.words[0]), line.item(kind))
    for kind in _LINKS:
        for line in sections[kind]:
            with located(line.where):
                _add_link(parsed, line, kind)
    if not parsed.links:
        raise ModelError("the file has no [PIPES], [PUMPS] or [VALVES], so it is no EPANET network")
    for node, demand in _demands(parsed, sections):
        parsed.nodes[node].data["demand"] = demand * multiplier
    for line in sections["COORDINATES"]:
        if len(line.words) > 2 and (item := parsed.nodes.get(text_name(line.words[0]))):
            with located(line.where):
                item.data["pos"] = tuple(number(text, "a coordinate") for text in line.words[1:3])
    sources = [node for node, item in parsed.nodes.items() if item.data["kind"] != "junction"]
    _follow_statuses(parsed, sections, request)
    parsed.options["sources"] = sources or None
    if not sources:
        reading.warn("the network has no reservoir or tank, so the terminals need only reach each other")
    if inflows := [node for node, item in parsed.nodes.items() if item.data.get("demand", 0) < 0]:
        reading.warn(f"the junction {some(inflows)} has a negative demand, but is no source: name it in sources= if so")
    reading.note("pipes, pumps and valves are links; reservoirs and tanks are sources")
    return parsed


def _follow_statuses(parsed: ParsedNetwork, sections: dict[str, list[_Line]], request: Request) -> None:
    asked, reading = request.take("statuses"), request.reading
    if asked is not None and not isinstance(asked, bool):
        raise ModelError(f"statuses must be True or False, not {asked!r:.40}")
    if asked is False:
        reading.note("every link is open and runs both ways, whatever its status")
        return
    items, presets, later = {link.item.name: link.item for link in parsed.links}, {}, defaultdict(list)
    for line in sections["STATUS"]:
        with located(line.where):
            if len(line.words) != 2:
                raise ModelError("a status needs one link and its setting: list each link, or give statuses=False")
            presets[text_name(line.words[0])] = line.words[1]
    for action in actions(*([line.words for line in sections[key]] for key in ("CONTROLS", "RULES"))):
        later[action.link].append(action)
    running = {line.words[0] for line in sections["PATTERNS"] if any(map(number_in, line.words[1:]))}
    idle_patterns = {line.words[0] for line in sections["PATTERNS"] if line.words[1:]} - running
    if unknown := [name for name in (*presets, *later) if name not in items]:
        reading.warn(f"a status or a control names the link {some(unknown)}, which is not defined, and is not used")
    follows_directions = request.options.get("directed") is None
    for kind in _LINKS:
        for line in sections[kind]:
            item = items[text_name(line.words[0])]
            with located(line.where):
                ways = open_ways(kind, line.words, presets.get(item.name), later[item.name], idle_patterns)
            item.in_service = any(ways)
            if follows_directions and ways[0] != ways[1]:
                item.data[TOWARDS] = text_name(line.words[2 if ways[0] else 1])
    if closed := [name for name, item in items.items() if not item.in_service]:
        reading.note(f"nothing opens the closed link {some(closed)}")
    if any(TOWARDS in item.data and item.in_service for item in items.values()):
        parsed.data[VALVES] = ALWAYS if asked else WHERE_IN_REACH


def _sections(text: str, reading: Reading) -> dict[str, list[_Line]]:
    sections: dict[str, list[_Line]] = defaultdict(list)
    current = "TITLE"
    for place, line in enumerate(text.split("\n"), 1):
        content, _, comment = line.partition(";")
        words = [word.strip('"') for word in re.findall(r'"[^"]+"|\S+', content)]
        if not words:
            continue
        if not words[0].startswith("["):
            sections[current].append(_Line(f"line {place}", words, comment.strip(" \t;")))
            continue
        current = _SECTIONS.get(words[0][1:5].upper().rstrip("]"), "")
        if current == "END":
            return sections
        if not current:
            reading.warn(f"the section {words[0]} in line {place} is none of EPANET's, and is not used")
    if any(sections[kind] for kind in _LINKS):
        reading.warn("the file has no [END], so it may be cut short: if it is whole, add that line")
    return sections


def _options(lines: list[_Line]) -> tuple[str, float]:
    unit, multiplier = "GPM", 1.0
    for line in lines:
        words = [word.upper() for word in line.words]
        with located(line.where):
            if words[0].startswith("UNIT") and len(words) > 1:
                unit = words[1]
                if unit not in _LENGTH_UNITS:
                    raise ModelError(f"the unit {unit!r} is none of {some(_LENGTH_UNITS, 12)}")
            elif words[0] == "DEMAND" and len(words) > 2 and words[1].startswith("MULT"):
                multiplier = number(words[2], "the demand multiplier")
            elif _multiplies(line):
                multiplier = number(words[1], "the demand multiplier")
    return unit, multiplier


def _multiplies(line: _Line) -> bool:
    """An older way to give the demand multiplier, under [DEMANDS]."""
    return len(line.words) > 1 and line.words[0].upper() == "MULTIPLY"


def _add_link(parsed: ParsedNetwork, line: _Line, kind: str) -> None:
    if len(line.words) < 3:
        raise ModelError("a link needs its id and two nodes")
    item = line.item(kind)
    item.name, *ends = map(text_name, line.words[:3])
    length = exact(line.words[3], "the length") if kind == "PIPES" and len(line.words) > 3 else None
    if length is not None:
        item.length, item.data["length"] = (
            Quantity(length, unit_of("length", parsed.data["length_unit"])),
            float(length),
        )
    if len(line.words) > (place := {"PIPES": 4, "VALVES": 3}.get(kind, len(line.words))):
        item.data["diameter"] = number(line.words[place], "the diameter")
    parsed.link(parsed.declared(ends[0]), parsed.declared(ends[1]), item)


def _demands(parsed: ParsedNetwork, sections: dict[str, list[_Line]]) -> Iterator[tuple[Name, float]]:
    """Base demands. Those under [DEMANDS] add up, and replace the junction's own."""
    for line in sections["JUNCTIONS"]:
        with located(line.where):
            yield text_name(line.words[0]), number(line.words[2], "the demand") if len(line.words) > 2 else 0.0
    listed: dict[Name, float] = defaultdict(float)
    for line in sections["DEMANDS"]:
        if len(line.words) > 1 and not _multiplies(line):
            with located(line.where):
                listed[parsed.declared(text_name(line.words[0]))] += number(line.words[1], "the demand")
    yield from listed.items()
