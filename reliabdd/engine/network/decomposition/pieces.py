"""A network as pieces: the leaves of the join tree.

A *variable* is what pieces share: a vertex other than the source, or a cause. A *cause* is an input that several
links need, such as a duct or a failing vertex. A vertex and its own cause are one variable.
"""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from reliabdd.engine.network.reductions import Core
from reliabdd.model.networks.network import PERFECT

SOURCE = 0


class Piece(NamedTuple):
    """A link; or with no ends, the piece that gives a cause its probability."""

    ends: tuple[int, ...]
    own: int
    """The input that no other piece has, or PERFECT."""
    causes: tuple[int, ...]

    @property
    def variables(self) -> set[int]:
        return {*self.ends, *self.causes} - {SOURCE}


@dataclass(frozen=True)
class Pieces:
    listed: list[Piece]
    variables: int
    cause_inputs: dict[int, int]
    terminals: frozenset[int]
    """Those that the source must reach. With none, nothing fails, and each vertex's supply is asked for."""


def pieces_of(
    links: Sequence[tuple[int, int, Sequence[int]]], vertex_inputs: Sequence[Sequence[int]], terminals: Collection[int]
) -> Pieces:
    """A link or a vertex works while all its inputs do. Vertex 0 is the source, and has none."""
    links = [link for link in links if link[0] != link[1]]
    uses = Counter(position for inputs in (*vertex_inputs, *(link[2] for link in links)) for position in inputs)
    variable_of: dict[int, int] = {}
    for vertex, inputs in enumerate(vertex_inputs):
        variable_of |= {position: vertex for position in inputs[:1] if uses[position] == 1}
    count, listed = len(vertex_inputs), []
    for tail, head, inputs in links:
        own = next((position for position in inputs if uses[position] == 1), PERFECT)
        causes = dict.fromkeys(x for x in (*inputs, *vertex_inputs[tail], *vertex_inputs[head]) if x != own)
        for position in causes:
            if position not in variable_of:
                variable_of[position], count = count, count + 1
        listed.append(Piece((tail, head), own, tuple(variable_of[position] for position in causes)))
    listed += [Piece((), position, (variable,)) for position, variable in variable_of.items()]
    cause_inputs = {variable: position for position, variable in variable_of.items()}
    return Pieces(listed, count, cause_inputs, frozenset(terminals) - {SOURCE})


def pieces_of_core(core: Core) -> Pieces:
    def listed(position: int) -> tuple[int, ...]:
        return () if position == PERFECT else (position,)

    links = [(tail, head, listed(position)) for tail, head, position in core.links]
    return pieces_of(links, list(map(listed, core.vertex_inputs)), core.terminals)
