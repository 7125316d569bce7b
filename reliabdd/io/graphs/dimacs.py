"""The graphs of the DIMACS and PACE challenges. Their nodes are numbered from 1, and a line declares how many."""

import re
from collections import Counter

from reliabdd.errors import ModelError
from reliabdd.io.cells import typed
from reliabdd.io.networks.parsed import Link, ParsedNetwork
from reliabdd.io.requests import Request
from reliabdd.io.rules.items import Item

_MOST_NODES = 2 * 10**6
_PASSED_OVER = re.compile(r"c|[#%].*|section|end|eof|33d32945|terminals")


def recognises(request: Request) -> bool:
    is_declared = re.match(r"(?im)(?:c.*\n|\s)*p (?:edges?|col|sp|max|tw|td|ds|cep) +\d+ +\d+ *$", request.head)
    return request.suffix not in (".txt", ".dat") or bool(is_declared) and "kind" not in request.options


def read(request: Request) -> ParsedNetwork:
    links, ends, problem, nodes, declared = list[Link](), dict[str, list[int]](s=[], t=[]), "", 0, 0
    is_skipping = False
    for number, line in enumerate(request.text.lower().split("\n"), 1):
        words = line.split() or ["c"]
        key, *words = ["e", *words] if words[0].isdigit() else words
        is_skipping = words[:1] not in (["graph"], ["terminals"]) if key == "section" else is_skipping
        if is_skipping or _PASSED_OVER.fullmatch(key) or key == "n" and problem != "max":
            continue
        text = " ".join([key, *words])
        if found := re.fullmatch(r"p (\w+) (\d{1,9}) (\d{1,9})", text):
            problem, nodes, declared = found[1], int(found[2]), int(found[3])
        elif found := re.fullmatch(r"(nodes|edges|arcs) (\d{1,9})", text):
            nodes, declared = (int(found[2]), declared) if key == "nodes" else (nodes, declared + int(found[2]))
        elif found := re.fullmatch(r"[ea] (\d{1,9}) (\d{1,9})(?: (\S+))?", text):
            data = {"capacity" if problem == "max" else "weight": typed(found[3])} if found[3] else {}
            links.append(Link(int(found[1]), int(found[2]), Item(directed=key == "a", data=data)))
        elif found := re.fullmatch(r"[nt] (\d{1,9})(?: ([st]))?", text):
            ends[found[2] or "t"].append(int(found[1]))
        else:
            raise ModelError(f"line {number} is no link such as 'e 1 2' or '1 2', and no line such as 'p edge 4 5'")
        named = words[:2] if key in ("e", "a") else words[:1] if key in ("n", "t") else []
        if not all(0 < int(node) <= nodes for node in named):
            raise ModelError(f"line {number} names a node outside 1 to {nodes}, the count that is declared above it")
    if not links or nodes > _MOST_NODES:
        raise ModelError(f"the file must hold some links, and at most {_MOST_NODES:,} nodes")
    listed, counts = len(links), Counter(link[:2] for link in links)
    if problem in ("edge", "edges", "col") and all(counts[v, u] == count for (u, v), count in counts.items()):
        links = [link for link in links if str(link.tail) <= str(link.head)]
        request.reading.note("each link is listed in both directions, and counts once")
    if declared not in (listed, len(links)):
        request.reading.warn(f"the file declares {declared:,} links but lists {listed:,}, so it may be cut short")
    if any(isinstance(weight := link.item.data.get("weight"), float) and 0 < weight < 1 for link in links):
        request.reading.warn("the links' weights are not used: if they are probabilities, save them as an edge list")
    options = {"terminals": ends["t"] or None, "sources": ends["s"] or None}
    return ParsedNetwork({node: Item() for node in range(1, nodes + 1)}, links, options)
