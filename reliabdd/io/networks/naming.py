"""The names of a file's links, and their directions."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from itertools import count, repeat

from reliabdd.io.networks.parsed import ParsedNetwork
from reliabdd.io.rules.items import Item
from reliabdd.io.rules.reading import Reading
from reliabdd.model.inputs.aliases import Name
from reliabdd.model.networks.valves import TOWARDS, VALVES


@dataclass(eq=False)
class NamedLink:
    item: Item
    arcs: list[tuple[Name, ...]] = field(default_factory=list)
    """Its edge in the graph. A two-way link among one-way links is two arcs."""
    aliases: list[Name] = field(default_factory=list)


def is_directed(parsed: ParsedNetwork, asked: bool | None, reading: Reading) -> bool:
    """Whether the graph is directed. Afterwards each link says whether it runs one way."""
    default = bool(parsed.options.get("directed"))
    arcs = {link[:2] for link in parsed.links}
    for tail, head, item in parsed.links:
        # A directed file that marks an arc as two-way may have listed the way back as well.
        listed_back = default and item.directed is False and (head, tail) in arcs and tail != head
        item.directed = (
            bool(asked) if asked is not None else default if item.directed is None else item.directed or listed_back
        )
    one_way = sum(bool(link.item.directed) for link in parsed.links)
    if valves := sum(TOWARDS in link.item.data for link in parsed.links if VALVES in parsed.data):
        reading.note(f"{valves:,} of {len(parsed.links):,} links carry supply one way")
    elif 0 < one_way < len(parsed.links):
        reading.note(f"{one_way:,} of {len(parsed.links):,} links run one way")
    else:
        reading.note("links run one way" if one_way else "links run both ways")
    if not one_way and len(arcs) > 1 and asked is None and all(u != v and (v, u) in arcs for u, v in arcs):
        reading.warn(
            "every link is listed in both directions, and counts as two parallel links: list each once, "
            "or give directed=True"
        )
    return bool(one_way) if parsed.links else default or bool(asked)


def named_links(parsed: ParsedNetwork, directed: bool, reading: Reading) -> tuple[list[NamedLink], bool]:
    """The links, and whether their names hold a key, as in a multigraph."""
    between: dict[object, list[tuple[NamedLink, Name, Name, Name | None]]] = defaultdict(list)
    links = [NamedLink(link.item) for link in parsed.links]
    for link, (tail, head, item) in zip(links, parsed.links):
        between[(tail, head) if directed else frozenset((tail, head))].append((link, tail, head, item.key))
    for link, (tail, head, item) in zip(links, parsed.links):
        if directed and not item.directed and tail != head:
            between[head, tail].append((link, head, tail, None))
    keyed = parsed.keyed or any(len(parallel) > 1 for parallel in between.values())
    labels = _unique_labels(parsed)
    for parallel in between.values():
        given = [key for *_, key in parallel if key is not None]
        repeated = len(set(given)) < len(given)
        if repeated:
            reading.warn(f"parallel links from {parallel[0][1]!r} have the same key, so they are numbered instead")
        free = (key for key, taken in zip(count(), repeat(set(given))) if repeated or key not in taken)
        for place, (link, tail, head, key) in enumerate(parallel):
            own = next(free) if key is None or repeated else key
            arc = (tail, head, own) if keyed else (tail, head)
            link.arcs.append(arc)
            tails = [(own,), (place,), ()] if keyed or key is not None else [()]
            for u, v in [(tail, head)] + [(head, tail)] * (not directed):
                link.aliases += [(u, v, *rest) for rest in tails if rest or len(parallel) == 1]
                if u in labels or v in labels:
                    link.aliases.append((labels.get(u, u), labels.get(v, v), *arc[2:]))
    return links, keyed


def _unique_labels(parsed: ParsedNetwork) -> dict[Name, str]:
    labels = {node: item.data["label"] for node, item in parsed.nodes.items() if "label" in item.data}
    uses = Counter(labels.values())
    return {node: text for node, text in labels.items() if uses[text] == 1 and text not in parsed.nodes}
