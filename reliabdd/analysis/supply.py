"""For each node of a network, the probability that no working source reaches it."""

import math
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from reliabdd.analysis.availability import maintained
from reliabdd.analysis.probability import probability, resolved_gradient
from reliabdd.engine.assemble import compile_system
from reliabdd.engine.passes.cut_off import TOLERANCE
from reliabdd.engine.subject import Subject
from reliabdd.engine.wide import is_exact
from reliabdd.errors import ModelError, warn
from reliabdd.model.assignment import Assignment
from reliabdd.model.description import Description
from reliabdd.model.names import ByName, doubt_about, is_member, some, suggestion
from reliabdd.model.network import PERFECT, Network, elements_of, node_attribute, node_labels
from reliabdd.model.structure import Node
from reliabdd.numerics.quotients import quotient
from reliabdd.results.derivatives import Derivatives
from reliabdd.results.supply import Supply
from reliabdd.runtime.memory import collector_paused, effective_budget
from reliabdd.runtime.tasks import checked_executor, run_tasks

_MOST_INPUTS_OF_A_LINK = 12


class _Nodes(NamedTuple):
    unavailability: Sequence[Any]
    frequency: Sequence[Any]
    importance: Sequence[Any]
    """Of each component, for the unsupplied demand."""
    resolution: float = 0.0
    importance_resolution: float = 0.0


def supply(
    subject: Subject, p: Any, q: Any, t: Any, customers: Any = None, demand: Any = None, executor: Any = None
) -> Supply:
    description, values = subject.description, subject.valued("supply", p, q, t)[1]
    frequencies = maintained(subject, "supply", p, q).long_run_intensities(values) if t is None else None
    network: Network = description.root.detail
    if not network.has_sources:
        network = replace(network, sources=network.terminals_in_order[:1])
    served, wanted = _node_weights(network, customers, "customers"), _node_weights(network, demand, "demand")
    if wanted is not None:
        subject.asked("the importance for the unsupplied demand")
    found = _of_nodes(description, network, values, wanted, frequencies, checked_executor(executor))
    unavailability = list(map(values.shaped, found.unavailability))
    columns = {"unavailability": unavailability}
    if frequencies is not None:
        columns["frequency"] = list(map(values.shaped, found.frequency))
        columns["duration"] = list(map(quotient, unavailability, columns["frequency"]))
    columns |= {key: own for key, own in (("customers", served), ("demand", wanted)) if own is not None}
    order = list(range(len(network.nodes)))
    if values.kind != "symbolic":  # nodes that are alike keep their order, whatever rounding did
        order.sort(key=lambda v: -float(f"{float(np.sum(unavailability[v])):.11e}"))
    table: dict[str, ByName[Any]] = {
        key: ByName((network.nodes[v], column[v]) for v in order) for key, column in columns.items()
    }
    importance: Derivatives[Any] | None = None
    if wanted is not None:
        pairs = list(zip(description.inventory.names, map(values.shaped, found.importance)))
        if values.kind != "symbolic":
            pairs.sort(key=lambda pair: -float(f"{float(np.sum(pair[1])):.11e}"))
        importance = Derivatives(pairs, description.inventory.aliases, found.importance_resolution)
    return Supply(table, importance, found.resolution, node_labels(network), description.time_unit)


def _node_weights(network: Network, given: Any, what: str) -> list[Any] | None:
    if given is None:
        return None
    if isinstance(given, str):
        attributes = dict(zip(network.nodes, network.node_data))
        if (name := node_attribute(network, given)) is None:
            known = {key for data in attributes.values() for key in data}
            raise ModelError(f"{what}: no node has the attribute {given!r}{suggestion(given, known)}")
        given = {node: data[name] for node, data in attributes.items() if data.get(name) is not None}
    given = given.to_dict() if hasattr(given, "to_dict") else given
    if not isinstance(given, Mapping):
        raise ModelError(f"{what} must be a mapping from nodes to numbers, or the name of an attribute")
    number = {node: v for v, node in enumerate(network.nodes)}
    weights: list[Any] = [0] * len(network.nodes)
    for node, amount in given.items():
        if not is_member(node, number):
            raise ModelError(f"{what}: {node!r} is no node of the network{suggestion(node, number)}")
        if not isinstance(amount, Real) or not math.isfinite(amount) or (what == "customers" and amount < 0):
            wanted = f"a number{' from 0' * (what == 'customers')}{doubt_about(amount)}"
            raise ModelError(f"{what} of {node!r} is {amount!r:.40}, but must be {wanted}")
        weights[number[node]] = amount.item() if isinstance(amount, np.generic) else amount
    if negative := [node for node, amount in zip(network.nodes, weights) if amount < 0]:
        warn(f"the demand of {some(negative)} is negative, and lowers the unsupplied demand")
    return weights


def _of_nodes(
    description: Description, network: Network, values: Assignment, demand: list[Any] | None,
    frequencies: list[Any] | None, executor: Executor | None,
) -> _Nodes:  # fmt: skip
    if values.kind == "array":
        columns = map(values.column, range(values.columns))
        each = [_of_nodes(description, network, column, demand, frequencies, executor) for column in columns]
        *parts, resolutions, others = zip(*each)
        first, second, third = (list(np.array(part).T) for part in parts)
        return _Nodes(first, second, third, max(resolutions), max(others))
    if values.kind == "float" and (found := _on_join_tree(description, network, values, demand, frequencies)):
        return found
    whole = replace(description, root=Node("network", description.root.inputs, network), order="auto")
    tasks = list(enumerate(demand or [0] * len(network.nodes)))
    rows = run_tasks(partial(_of_node, whole, values, frequencies), tasks, executor, "Supply")
    unavailability, frequency, gains, gaps, doubts = zip(*rows)
    importance = list(map(sum, zip([0 * p for p in values.works], *filter(None, gains))))
    return _Nodes(unavailability, frequency, importance, max(gaps), sum(doubts))


def _of_node(whole: Description, values: Assignment, frequencies: Any, task: tuple[int, Any]) -> tuple[Any, ...]:
    """The fields of `_Nodes` for one node: in a directed network, with exact values, or where links are systems."""
    (v, demand), root = task, whole.root
    network = replace(root.detail, terminals=(v,), listed_terminals=())
    tree = compile_system(replace(whole, root=Node("network", root.inputs, network)))
    fails = probability(tree, values)[1]
    gap = TOLERANCE * fails if values.kind == "float" and not is_exact(tree, 1) else 0.0
    if frequencies is None and not demand:
        return fails, 0, None, gap, 0.0
    derivatives, resolution, _ = resolved_gradient(tree, values)
    frequency = sum((own * often for own, often in zip(derivatives, frequencies or ())), 0 * fails)
    return fails, frequency, [demand * own for own in derivatives] if demand else None, gap, abs(demand) * resolution


@collector_paused()
def _on_join_tree(
    description: Description, network: Network, values: Assignment, demand: list[Any] | None,
    frequencies: list[Any] | None,
) -> _Nodes | None:  # fmt: skip
    from reliabdd.engine.network.decomposition.engine import Decomposition
    from reliabdd.engine.network.decomposition.pieces import SOURCE, pieces_of
    from reliabdd.engine.network.decomposition.supply import vertex_supply

    elements, index = elements_of(description.root), description.inventory.index
    if network.directed or elements is None:
        return None
    needs = [tuple(dict.fromkeys(index[x] for x in (own, *risks) if x is not None)) for own, risks in elements]
    vertex = [v + 1 for v in range(len(network.nodes))]
    links: list[tuple[int, int, Sequence[int]]] = []
    for v in network.sources:
        if needs[network.node_inputs[v]]:
            links.append((SOURCE, vertex[v], needs[PERFECT]))
        else:
            vertex[v] = SOURCE
    links += [(vertex[tail], vertex[head], needs[position]) for tail, head, position in network.links]
    pieces = pieces_of(links, [(), *(needs[position] for position in network.node_inputs)], ())
    if any(len(piece.causes) > _MOST_INPUTS_OF_A_LINK for piece in pieces.listed):
        return None
    if (engine := Decomposition.of(pieces)) is None:
        return None
    weights = None if demand is None else np.array([0, *demand], float)
    direction = None if frequencies is None else np.array(frequencies, float)
    found = vertex_supply(engine, values.works, values.fails, weights, direction, effective_budget(description.memory))
    unavailability = np.minimum(np.nan_to_num(found.unavailability, nan=1.0), 1.0)
    unavailability[SOURCE] = 0.0
    importance = found.importance if demand and min(demand) < 0 else np.maximum(found.importance, 0.0)
    doubt = found.gap_given_an_input * sum(map(abs, demand or ()))
    frequency = np.maximum(found.slope[vertex], 0.0).tolist()
    return _Nodes(unavailability[vertex].tolist(), frequency, importance.tolist(), found.gap, doubt)
