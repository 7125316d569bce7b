"""Minimal paths and cuts, listed the plain way. A set is an integer with one bit for each component."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations

from reliabdd.checks.arithmetic import Budget
from reliabdd.checks.flows import Carrier
from reliabdd.errors import ModelError
from reliabdd.model.description import Description
from reliabdd.model.logic.structure import Node, bottom_up
from reliabdd.model.networks.hops import without_hop_limits
from reliabdd.model.networks.network import PERFECT, Network

MOST_SETS = 20_000
MOST_COMPONENTS = 5_000


def members(mask: int) -> Iterator[int]:
    while mask:
        yield (mask & -mask).bit_length() - 1
        mask &= mask - 1


def minimal(sets: Iterable[int], budget: Budget) -> list[int]:
    """Those that hold no other, smallest first."""
    kept: list[int] = []
    holding: dict[int, int] = {}  # for each member, one bit for each kept set that has it
    used = 0
    for mask in sorted(set(sets), key=lambda mask: (mask.bit_count(), mask)):
        budget.check()
        sticking_out = 0
        for member in members(used & ~mask):
            sticking_out |= holding[member]
        if sticking_out.bit_count() == len(kept):
            for member in members(mask):
                holding[member] = holding.get(member, 0) | 1 << len(kept)
            kept.append(mask)
            used |= mask
    return kept


def _bounded(count: int, budget: Budget) -> None:
    budget.check()
    if count > MOST_SETS:
        budget.refuse(f"it would list more than {MOST_SETS:,} sets")


def _joined(families: Iterable[list[int]], budget: Budget) -> list[int]:
    """The unions of one set from each family."""
    sets = [0]
    for family in families:
        _bounded(len(sets) * len(family) // 10, budget)
        sets = [a | b for a in sets for b in family]
        sets = minimal(sets, budget) if len(sets) > 1 else sets
        _bounded(len(sets), budget)
    return sets


def minimal_sets(description: Description, cuts: bool, budget: Budget) -> list[int]:
    if len(description.inventory.names) > MOST_COMPONENTS:
        budget.refuse(f"it lists sets of {MOST_COMPONENTS:,} components at most")
    found: dict[Node, list[int]] = {}
    for node in bottom_up(root := without_hop_limits(description.root)):
        inputs = [found[child] for child in node.inputs]
        options: Iterable[Sequence[list[int]]]
        if node.kind == "component":
            found[node] = [1 << description.inventory.index[node.detail]]
            continue
        if node.kind == "constant":
            options = [[]] if node.detail != cuts else []
        elif node.kind in ("and", "or"):
            options = [inputs] if (node.kind == "and") != cuts else [[family] for family in inputs]
        elif node.kind == "at_least":
            options = combinations(inputs, max(0, len(inputs) - node.detail + 1 if cuts else node.detail))
        elif node.kind in ("network", "flow"):
            options = ([inputs[i] for i in members(mask)] for mask in sets_of_inputs(node, cuts, budget))
        else:
            raise ModelError(f"{budget.method} needs a coherent system without negations: use factoring")
        sets: list[int] = []
        for tried, option in enumerate(options):
            sets += _joined(option, budget)
            _bounded(max(tried, len(sets)), budget)
        found[node] = minimal(sets, budget)
    return found[root]


def sets_of_inputs(node: Node, cuts: bool, budget: Budget) -> list[int]:
    """The minimal paths or cuts of a network or a flow."""
    if node.kind == "network":
        return (network_cuts if cuts else network_paths)(node.detail, budget)
    found = []
    for works, working, failed in Carrier(node.detail).cases(budget, hopeful=cuts):
        if works != cuts:
            found.append(failed if cuts else working)
            _bounded(len(found) // 10, budget)
    return minimal(found, budget)


def _arcs(network: Network) -> list[list[tuple[int, int]]]:
    """The (head, inputs needed to get there) that leave each vertex; the last vertex feeds the sources."""
    needs = [0 if position == PERFECT else 1 << position for position in network.node_inputs]
    leaving: list[list[tuple[int, int]]] = [[] for _ in network.nodes]
    for tail, head, position in network.links:
        link = 0 if position == PERFECT else 1 << position
        leaving[tail].append((head, link | needs[head]))
        if not network.directed:
            leaving[head].append((tail, link | needs[tail]))
    return [*leaving, [(source, needs[source]) for source in network.sources]]


def _route(leaving: list[list[tuple[int, int]]], failed: int, terminals: Sequence[int]) -> int | None:
    """The inputs on some way to all terminals that avoids the `failed` ones, or None."""
    needed, queue = {len(leaving) - 1: 0}, [len(leaving) - 1]
    for tail in queue:
        for head, mask in leaving[tail]:
            if head not in needed and not mask & failed:
                needed[head] = needed[tail] | mask
                queue.append(head)
    route = 0
    for terminal in terminals:
        if terminal not in needed:
            return None
        route |= needed[terminal]
    return route


def network_cuts(network: Network, budget: Budget) -> list[int]:
    """Some input of every route must fail: try each as the first, until no route is left."""
    leaving, found = _arcs(network), []
    stack, tried = [(0, 0)], 0
    while stack:
        tried += 1
        _bounded(tried // 10, budget)
        working, failed = stack.pop()
        route = _route(leaving, failed, network.terminals)
        if route is None:
            found.append(failed)
        for position in members((route or 0) & ~working):
            stack.append((working, failed | 1 << position))
            working |= 1 << position
    return minimal(found, budget)


def network_paths(network: Network, budget: Budget) -> list[int]:
    """Trees that reach one terminal after another, each by a path walked backwards to the tree so far."""
    leaving = _arcs(network)
    entering: list[list[tuple[int, int]]] = [[] for _ in leaving]
    for tail, arcs in enumerate(leaving):
        for head, mask in arcs:
            entering[head].append((tail, mask))
    found: set[int] = set()
    stack = [(1 << len(network.nodes), 0, 0, -1)]  # vertices of the tree, of the path, inputs, path's end
    for turn in range(200 * MOST_SETS):
        if not stack:
            return minimal(found, budget)
        if turn % 256 == 0:
            _bounded(len(found), budget)
        tree, path, used, end = stack.pop()
        if end < 0:
            end = next((terminal for terminal in network.terminals if not tree >> terminal & 1), -1)
            if end < 0:
                found.add(used)
                continue
        path |= 1 << end
        for tail, mask in entering[end]:
            if tree >> tail & 1:
                stack.append((tree | path, 0, used | mask, -1))
            elif not path >> tail & 1:
                stack.append((tree, path, used | mask, tail))
    budget.refuse("its network has too many paths to list")
