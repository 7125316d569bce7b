"""graph6 and sparse6, the formats of nauty, which have one graph on each line."""

import re
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import networkx as nx

from reliabdd.errors import ModelError
from reliabdd.io.networks.parsed import ParsedNetwork
from reliabdd.io.requests import Request
from reliabdd.io.rules.items import Item
from reliabdd.runtime.files import located, reading_from


def graphs_in(lines: Iterable[bytes]) -> Iterator[Any]:
    for number, line in enumerate(lines, 1):
        if text := re.sub(rb"^(\xef\xbb\xbf)?(>>(graph|sparse)6<<)?", b"", line.strip()):
            # A few letters may stand for billions of nodes, which the start "~~" shows.
            if not re.fullmatch(rb":?(?!~~)[?-~]+", text):
                raise ModelError(f"line {number} is no undirected graph of at most 258,047 nodes in graph6 or sparse6")
            try:
                graph = (nx.from_sparse6_bytes if text.startswith(b":") else nx.from_graph6_bytes)(text)
            except (nx.NetworkXError, IndexError) as error:
                raise ModelError(f"line {number} is cut short or damaged: {error}") from None
            yield graph


def stream(path: Path) -> Iterator[Any]:
    with located(path), reading_from(path) as file:
        yield from graphs_in(file)


def read(request: Request) -> ParsedNetwork:
    graphs = list(islice(graphs_in(request.text.encode().splitlines()), 2))
    if len(graphs) != 1:
        raise ModelError("it holds several graphs: use load_graphs" if graphs else "the file is empty")
    parsed = ParsedNetwork({node: Item() for node in graphs[0]})
    for u, v in graphs[0].edges():
        parsed.link(u, v, Item())
    return parsed
