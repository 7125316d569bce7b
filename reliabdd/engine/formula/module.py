"""The diagram of a formula whose gates share inputs, by Boolean operations."""

from collections.abc import Callable, Sequence
from functools import partial, reduce
from typing import assert_never

from reliabdd.engine.circuit import Gate
from reliabdd.engine.diagram.layers import Diagram, require_room
from reliabdd.engine.diagram.node_table import NodeTable
from reliabdd.engine.diagram.programs import FALSE, TRUE, Program
from reliabdd.engine.diagram.threshold import threshold_diagram
from reliabdd.engine.formula.orders import Formula, candidates, depth_first, with_chains_together
from reliabdd.engine.formula.race import race
from reliabdd.engine.formula.rounded import rounded_enclosure
from reliabdd.engine.modules.diagrams import DiagramModule
from reliabdd.engine.modules.protocol import Enclosure
from reliabdd.engine.network.frontier.module import FrontierModule
from reliabdd.errors import TooLargeError
from reliabdd.runtime.memory import Allowance

_LONGEST_CHAIN = 16
_TRIAL_WORK = 500_000


class FormulaModule(DiagramModule):
    def __init__(
        self, formula: Formula, heuristic: str, ranks: list[int] | None, try_dd: bool, budget: Allowance
    ) -> None:
        super().__init__(budget)
        self._formula, self._heuristic, self._ranks = formula, heuristic, ranks
        self._try_dd = try_dd
        self._is_hopeless = False
        self._order_for_bounds: list[int] | None = None

    def build(self) -> Diagram:
        return self._raced(patient=self._allowance.given or self._ranks is not None or self._heuristic != "auto")

    def enclosure(self, works: list[float], fails: list[float], threshold: float) -> Enclosure:
        if self._built is None and not self._is_hopeless:
            try:
                self._keep(self._raced(patient=self._has_networks))
            except TooLargeError:
                if self._has_networks:
                    raise
                self._is_hopeless = True
        if self._built is not None:
            return super().enclosure(works, fails, threshold)

        def enclosed(order: list[int], cut: float) -> Enclosure:
            return rounded_enclosure(self._formula, order, works, fails, cut, self.budget)

        if self._order_for_bounds is None:
            orders, trial = [order() for order in self._orders()], 1e-4
            while trial > 1e-60 and enclosed(orders[0], trial).work < _TRIAL_WORK:
                trial /= 30
            self._order_for_bounds = min(orders, key=lambda order: _lack_of_promise(enclosed(order, trial)))
        return enclosed(self._order_for_bounds, threshold)

    @property
    def _has_networks(self) -> bool:
        return any(gate.kind == "core" for gate in self._formula.gates)

    def _raced(self, patient: bool) -> Diagram:
        orders = self._orders()
        if self._try_dd or self._heuristic == "sifting":
            from reliabdd.engine.formula.dd_backend import run_on_dd

            order = orders[0]()
            diagram = run_on_dd(*self._program(order), order, self._heuristic == "sifting", self.budget)
            if diagram is not None:
                return diagram
        entrants = (order() for order in orders)
        table, order = race(((NodeTable(*self._program(order), self.budget), order) for order in entrants), patient)
        return table.diagram(order)

    def _orders(self) -> list[Callable[[], list[int]]]:
        formula, ranks = self._formula, self._ranks
        if ranks is not None:
            return [lambda: sorted(range(formula.leaves), key=ranks.__getitem__)]
        orders = [self._order_along_networks] if self._has_networks else candidates(formula, self._heuristic)
        if not formula.chains:
            return orders
        return [partial(with_chains_together, formula, order, woven) for order in orders for woven in (True, False)]

    def _order_along_networks(self) -> list[int]:
        """Each network's inputs in its own best order, the largest network first."""
        formula = self._formula
        gates, weight = [], [0] * (formula.leaves + 1)
        for gate in formula.gates:
            if gate.kind == "core":
                variables = FrontierModule(gate.detail, self._heuristic, self.budget).plan.variables
                gate = Gate("core", tuple(gate.inputs[variable] for variable in variables))
            own = len(gate.inputs) if gate.kind == "core" else 0
            weight.append(max(own, *(weight[literal >> 1] for literal in gate.inputs)))
            if gate.kind != "core":
                gate = gate._replace(inputs=tuple(sorted(gate.inputs, key=lambda child: -weight[child >> 1])))
            gates.append(gate)
        return _woven(formula._replace(gates=gates))

    def _program(self, order: Sequence[int]) -> tuple[Program, int]:
        formula = self._formula
        program = Program(formula.leaves)
        literal_of, top_level = [FALSE] * (formula.leaves + 1), [0] * (formula.leaves + 1)
        for level, leaf in enumerate(order):
            literal_of[leaf + 1], top_level[leaf + 1] = program.variable(level), level
        for gate in formula.gates:
            levels = [top_level[child >> 1] for child in gate.inputs]
            inputs = [literal_of[child >> 1] ^ child & 1 for child in gate.inputs]
            literal_of.append(self._gate_literal(program, gate, inputs, levels))
            top_level.append(min(levels))
        return program, literal_of[formula.root >> 1] ^ formula.root & 1

    def _gate_literal(self, program: Program, gate: Gate, inputs: list[int], levels: list[int]) -> int:
        if gate.kind == "choice":
            return program.choice(*inputs)
        if gate.kind == "core":
            diagram = FrontierModule(gate.detail, levels, self.budget).diagram()
            require_room(diagram, 64 * diagram.size, self.budget, "joining a network to other parts")
            return program.composed(diagram, inputs)
        inputs = [literal for _, literal in sorted(zip(levels, inputs), key=lambda pair: pair[0])]
        if gate.kind == "at_least":
            return program.composed(threshold_diagram(gate.detail, len(inputs), self.budget // 8), inputs)

        if gate.kind != "and" and gate.kind != "xor":
            assert_never(gate.kind)

        def joined(upper: int, lower: int) -> int:
            return (
                program.choice(upper, lower, FALSE)
                if gate.kind == "and"
                else program.choice(upper, lower ^ TRUE, lower)
            )

        while len(inputs) > _LONGEST_CHAIN:  # in pairs, or each of many inputs would walk the whole result
            inputs = [*map(joined, inputs[::2], inputs[1::2]), *inputs[len(inputs) // 2 * 2 :]]
        # From the bottom level up, so that each input lands on top of the result so far.
        return reduce(lambda lower, upper: joined(upper, lower), reversed(inputs))


def _lack_of_promise(found: Enclosure) -> float:
    return found.dropped * found.work


def _woven(formula: Formula) -> list[int]:
    """Depth first, but a leaf that only a later network has goes beside its neighbour in that network."""
    order = depth_first(formula)
    rank = {leaf + 1: float(place) for place, leaf in enumerate(order)}
    placed: set[int] = set()
    for gate in sorted((gate for gate in formula.gates if gate.kind == "core"), key=lambda gate: -len(gate.inputs)):
        leaves = [leaf + 1 for child in gate.inputs for leaf in depth_first(formula._replace(root=child))]
        known = [leaf for leaf in leaves if leaf in placed]
        if 2 * len(known) > len(leaves):
            anchor = rank[known[0]]
            for leaf in leaves:
                anchor = rank[leaf] = rank[leaf] if leaf in placed else anchor
        placed.update(leaves)
    return sorted(order, key=lambda leaf: rank[leaf + 1])
