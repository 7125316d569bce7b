"""RelNet's format: "p g", a line "T" with the terminals, and a line "e u v p" for each link.

The format is that of Paredes, Dueñas-Osorio, Meel and Vardi, https://github.com/meelgroup/RelNet.
"""

import re

from reliabdd.errors import ModelError
from reliabdd.io.cells import text_name
from reliabdd.io.networks.parsed import ParsedNetwork
from reliabdd.io.requests import Request
from reliabdd.io.rules.fields import Record, items_of
from reliabdd.io.rules.items import Source
from reliabdd.io.rules.vocabulary import Column
from reliabdd.model.inputs.aliases import Name


def recognises(request: Request) -> bool:
    lines = (words for line in request.head.lower().split("\n") if (words := line.split()) and words[0] != "c")
    declared = next(lines, [])[:2] == ["p", "g"] and bool(
        re.search(r"(?im)^[ \t]*e[ \t]+\S+[ \t]+\S+[ \t]+\S|^t \S+ \S", request.head)
    )
    return request.suffix == ".relnet" or (declared and "kind" not in request.options)


def read(request: Request) -> ParsedNetwork:
    ends, records = [], []
    terminals: list[Name] = []
    for number, line in enumerate(request.text.split("\n"), 1):
        kind, *words = line.split() or ["c"]
        if kind.lower() == "e" and len(words) == 3:
            ends.append((text_name(words[0]), text_name(words[1])))
            records.append(Record(f"line {number}", {"p": words[2]}))
        elif kind.lower() == "t":
            terminals += map(text_name, words)
        elif kind.lower() not in ("c", "p"):
            raise ModelError(f"line {number}: a line begins with c, p or T, or is a link such as 'e 1 2 0.9'")
    if not ends:
        raise ModelError("the file holds no links")
    parsed = ParsedNetwork(options={"terminals": terminals or None})
    for pair, item in zip(ends, items_of(records, {"p": ("e", Column("p"))}, Source("link"), request.reading)):
        parsed.link(*pair, item)
    return parsed
