"""The exact methods, by name."""

from collections.abc import Callable
from functools import partial
from typing import Any

from reliabdd.checks import REDUCING
from reliabdd.checks.arithmetic import Arithmetic, Budget, arithmetic_for, evaluated
from reliabdd.checks.enumeration import table_probability, truth_table
from reliabdd.checks.on_dd import dd_function, dd_probability
from reliabdd.checks.reduction.blocks import Blocks
from reliabdd.checks.reduction.factoring import prepare
from reliabdd.checks.reduction.graph import valued_graph
from reliabdd.checks.reduction.trace import Trace
from reliabdd.checks.sets.sdp import disjoint_terms, sum_of_terms
from reliabdd.errors import ModelError
from reliabdd.model.components.assignment import Assignment
from reliabdd.model.description import Description
from reliabdd.model.inputs.names import some
from reliabdd.results.reductions import Reduction


def probability(description: Description, values: Assignment, method: str, seconds: float | None) -> tuple[Any, Any]:
    """(R, Q). Arrays are flat."""
    reliability = _solver(description, Budget(method, seconds))

    def both(numbers: Arithmetic) -> list[Any]:
        value = reliability(numbers)
        return [value, 1 - value]

    works, fails = evaluated(values, both, 2)
    return works, fails


def _solver(description: Description, budget: Budget) -> Callable[[Arithmetic], Any]:
    if budget.method == "sdp":
        return partial(sum_of_terms, disjoint_terms(description, budget), budget=budget)
    if budget.method == "enumeration":
        return partial(table_probability, truth_table(description, budget), budget=budget)
    if budget.method == "dd":
        return partial(dd_probability, dd_function(description, budget), budget=budget)
    return lambda numbers: Blocks(description, numbers, budget).reliability()


def reduce(description: Description, values: Assignment, method: str, seconds: float | None) -> Reduction:
    if method not in REDUCING:
        raise ModelError(f"unknown method {method!r} for reduce: choose from {some(REDUCING)}")
    if values.kind == "array":
        raise ModelError("reduce needs one value for each component, not arrays")
    budget = Budget(method, seconds)
    with arithmetic_for(values) as numbers:
        trace = Trace(numbers.result)
        blocks = Blocks(description, numbers, budget, trace)
        if not blocks.root_is_plain_network():
            value, omega = blocks.reliability(), numbers.result(1)
            if value is None:
                return Reduction(method, tuple(trace.steps), omega, None, blocks.remainder(numbers.result))
            return Reduction(method, tuple(trace.steps), omega, numbers.result(value), None)
        parts = blocks.root.inputs
        inputs, names = [blocks.values[x] for x in parts], [blocks.names[x] for x in parts]
        graph = valued_graph(blocks.root.detail, inputs, numbers.one, names, trace)
        assert graph.log is not None
        start = graph.log.picture()
        prepare(graph, method, budget)
        graph.log.draw()
        omega = numbers.result(graph.omega)
        if graph.solved:
            return Reduction(method, tuple(trace.steps), omega, omega, None, start)
        return Reduction(method, tuple(trace.steps), omega, None, graph.log.networkx(), start)
