"""Links that share parts with each other, rewritten so that each shared part is a link of its own.

A link that needs its own cable and a duct becomes two links in series, through a new vertex that never fails. The
engines then meet the duct as one input on several links, which they can remember.
"""

from collections import Counter

from reliabdd.engine.circuit import Circuit
from reliabdd.engine.diagram.boolean_programs import TRUE
from reliabdd.engine.network.directions import Link, moved

_DEEPEST = 3


def with_shared_parts_apart(circuit: Circuit, links: list[Link], vertex: list[int], required: list[int]) -> list[Link]:
    """The third field of a link is a literal, and so is each entry of `vertex`, which is changed in place.

    What is `required` of the whole network anyway need not be asked of a link again.
    """
    gates = circuit.gates
    roots = [literal for literal in (*(link[2] for link in links), *vertex, *required) if literal > TRUE]
    if len({literal >> 1 for literal in roots}) == len(roots) and max(roots, default=0) >> 1 <= circuit.components:
        return links
    uses = Counter(literal >> 1 for literal in roots)
    nodes = list(uses)
    for node in nodes:
        for child in gates[node].inputs if node in gates else ():
            nodes += [child >> 1] * (child >> 1 not in uses)
            uses[child >> 1] += 1
    if max(uses.values(), default=0) < 2:
        return links
    holds_shared: set[int] = set()
    for node in sorted(uses.keys() & gates.keys()):  # a gate's number is above those of its inputs
        if any(uses[child >> 1] > 1 or child >> 1 in holds_shared for child in gates[node].inputs):
            holds_shared.add(node)

    def members(literal: int) -> list[int]:
        """What must all be true, as far down as anything is shared."""
        found, stack = {}, [literal]
        while stack:
            if (own := stack.pop()) not in found:
                found[own] = not own & 1 and own >> 1 in holds_shared and gates[own >> 1].kind == "and"
                stack += reversed(gates[own >> 1].inputs) if found[own] else ()
        return [own for own, is_opened in found.items() if not is_opened]

    sure = {TRUE, *(member for literal in required for member in members(literal))}

    def parted(literals: list[int]) -> tuple[int, list[int]]:
        """Their conjunction: the part that nothing else has, and the rest."""
        every = [
            x for x in dict.fromkeys(member for literal in literals for member in members(literal)) if x not in sure
        ]
        shared = [x for x in every if x > TRUE and (uses[x >> 1] > 1 or x >> 1 in holds_shared)]
        return circuit.all_of(x for x in every if x not in shared), shared

    at_vertex = []
    for v, literal in enumerate(vertex):
        vertex[v], shared = parted([literal]) if literal > TRUE else (literal, [])
        at_vertex.append(shared)
    found: list[Link] = []

    def add(link: Link, tail: int, head: int, literals: list[int], depth: int) -> None:
        own, shared = parted(literals)
        chain = [own] * (own != TRUE or not shared) + shared
        stops = [tail, *range(len(vertex), len(vertex) + len(chain) - 1), head]
        vertex.extend([TRUE] * (len(chain) - 1))
        for a, b, literal in zip(stops, stops[1:], chain):
            if depth < _DEEPEST and literal >> 1 in holds_shared and gates[literal >> 1].kind == "and":
                for child in gates[literal >> 1].inputs:  # it is negated, so it is an "or"
                    add(link, a, b, [child ^ 1], depth + 1)
            else:
                found.append(moved(link, a, b, literal))

    for link in links:
        tail, head, literal = link
        add(link, tail, head, [literal, *at_vertex[tail], *at_vertex[head]], 0)
    return found
