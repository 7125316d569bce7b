"""Flows the plain way, by augmenting paths. A set of a flow's inputs is an integer with one bit for each."""

from collections.abc import Iterator
from typing import Any

from reliabdd.checks.arithmetic import Budget
from reliabdd.model.networks.flows import Flow
from reliabdd.model.networks.network import PERFECT


class Carrier:
    def __init__(self, flow: Flow) -> None:
        self._flow, network = flow, flow.network
        self._bits = [0 if position == PERFECT else 1 << position for *_, position in network.links]
        self.inputs = sum(self._bits)
        self._arcs: list[list[tuple[int, int]]] = [[] for _ in network.nodes]  # arc 2i runs along link i
        for number, (tail, head, _) in enumerate(network.links):
            self._arcs[tail].append((head, 2 * number))
            self._arcs[head].append((tail, 2 * number + 1))

    def verdict(self, failed: int) -> tuple[bool, int]:
        """Whether the demand is met; and the working inputs that carry it, or else the failed ones of a least cut."""
        flow, network = self._flow, self._flow.network
        usable = [0 if bit & failed else capacity for bit, capacity in zip(self._bits, flow.capacities)]
        room = [x for capacity in usable for x in (capacity, 0 if network.directed else capacity)]
        source, sink, lacking = network.sources[0], network.terminals[0], flow.demand
        while lacking > 0:
            came, queue = {source: (source, -1)}, [source]
            for v in queue:
                for w, arc in self._arcs[v]:
                    if room[arc] and w not in came:
                        came[w] = v, arc
                        queue.append(w)
            if sink not in came:
                crossing = (arc for v in came for w, arc in self._arcs[v] if w not in came)
                return False, failed & sum(
                    self._bits[arc // 2] for arc in crossing if not (network.directed and arc % 2)
                )
            route, v = [], sink
            while v != source:
                v, arc = came[v]
                route.append(arc)
            amount = min(lacking, *(room[arc] for arc in route))
            lacking -= amount
            for arc in route:
                room[arc] -= amount
                room[arc ^ 1] += amount
        return True, sum(bit for bit, capacity, left in zip(self._bits, usable, room[::2]) if left != capacity)

    def working_states(self, inputs: list[int], every: int) -> int:
        """One verdict settles all states that share its reason."""
        open_states, working = every, 0
        while open_states:
            state = open_states & -open_states
            works, reason = self.verdict(sum(1 << i for i, own in enumerate(inputs) if not own & state))
            settled = open_states
            for i in _members(reason):
                settled &= inputs[i] if works else ~inputs[i]
            open_states ^= settled
            working |= settled if works else 0
        return working

    def cases(self, budget: Budget, hopeful: bool = True) -> Iterator[tuple[bool, int, int]]:
        """Disjoint cases (verdict, working inputs, failed inputs) that cover all states.

        The undecided inputs are taken to work if `hopeful`, and else to have failed. The reason for the verdict is one
        case, and each of its inputs in turn is then the first to be otherwise.
        """
        stack = [(0, 0)]
        while stack:
            budget.check()
            working, failed = stack.pop()
            works, reason = self.verdict(failed if hopeful else self.inputs & ~working)
            for i in _members(reason & ~working & ~failed):
                stack.append((working, failed | 1 << i) if works else (working | 1 << i, failed))
                working, failed = (working | 1 << i, failed) if works else (working, failed | 1 << i)
            yield works, working, failed

    def probability(self, chances: list[Any], one: Any, budget: Budget) -> Any:
        total = one - 1
        for works, working, failed in self.cases(budget):
            weight = one if works else one - 1
            for i in _members(working | failed) if works else ():
                weight = weight * (chances[i] if working >> i & 1 else 1 - chances[i])
            total = total + weight
        return total


def _members(mask: int) -> Iterator[int]:
    return (i for i in range(mask.bit_length()) if mask >> i & 1)
