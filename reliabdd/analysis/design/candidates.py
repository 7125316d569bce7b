"""The unreliability of a network with each of many new links."""

import math
from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from reliabdd.engine.assemble import compile_system
from reliabdd.errors import ModelError, warn
from reliabdd.evaluators.on_the_diagram import probability
from reliabdd.model import questions
from reliabdd.model.components.assignment import Assignment
from reliabdd.model.components.inventory import Entry, Inventory
from reliabdd.model.components.repair_rule import as_counted
from reliabdd.model.components.values import checked_value
from reliabdd.model.description import Description
from reliabdd.model.inputs.names import is_member, some, suggestion
from reliabdd.model.logic.structure import Node, leaf
from reliabdd.model.networks.network import PERFECT, Network
from reliabdd.model.networks.valves import has_valves, oriented
from reliabdd.model.transform.capacities import amount_of, with_a_link
from reliabdd.numerics.ties import for_ranking
from reliabdd.query.assigning import assign_values
from reliabdd.query.query import resolve
from reliabdd.query.subject import Subject
from reliabdd.results.designs import Candidates
from reliabdd.runtime.memory import effective_budget
from reliabdd.runtime.tasks import run_tasks

_CANCELLED, _DEARNESS = 1e-2, 300
_STATES_A_CANDIDATE, _MOST_VERTICES = 1e5, 1000
_NEW_LINK = frozenset({"the new link"})


def candidate_links(subject: Subject, candidates: Any, p: Any, q: Any, t: Any, executor: Executor | None) -> Candidates:
    query = resolve(subject, questions.CANDIDATE_LINKS, p, q, t)
    description = oriented(query.description, always=True)  # A new link can make a direction matter.
    is_flow, inventory = description.root.kind == "flow", description.inventory
    network = description.root.detail.network if is_flow else description.root.detail
    ends, capacities = _ends(network, candidates), [None] * len(candidates)
    if is_flow:
        candidates, capacities = _with_capacities(candidates)
    unit = description.time_unit or "h"
    added = [checked_value("p", value, link, "the new link", unit) for link, value in candidates.items()]
    added = as_counted(added, list(candidates), questions.NEW_LINKS, t, None)
    both = assign_values([*query.values, *added], [*query.names, *candidates], t, description.memory)
    count = len(inventory.names)
    values = replace(both, works=both.works[:count], fails=both.fails[:count], cancels=bool(inventory.chains))
    chances, without = (
        list(zip(both.works[count:], both.fails[count:])),
        probability(query.subject.compiled.tree, values)[1],
    )
    found: dict[int, Any] = {}
    if not is_flow and (mending := _mending_chances(description, values, len(ends))) is not None:
        left = (without - works * float(mending[pair]) for pair, (works, _) in zip(ends, chances))
        found = {i: risk for i, risk in enumerate(left) if risk >= _CANCELLED * without}
    rest = [i for i in range(len(ends)) if i not in found]
    tasks = [(ends[i], capacities[i], *chances[i]) for i in rest]
    found |= zip(rest, run_tasks(partial(_with_link, description, values), tasks, executor, "Candidate links"))
    pairs = [(link, values.shaped(found[i])) for i, link in enumerate(candidates)]
    if values.kind != "symbolic":  # links that are alike keep their order, whatever rounding did
        pairs.sort(key=lambda pair: for_ranking(pair[1]))
    return Candidates(
        pairs,
        {} if network.directed and not has_valves(network) else {link[::-1]: link for link in candidates},
        values.shaped(without),
    )


def _ends(network: Network, candidates: Any) -> list[tuple[int, int]]:
    if not isinstance(candidates, Mapping):
        raise ModelError(
            "candidates must map each pair of nodes to the new link's reliability, as in {('a', 'b'): 0.99}"
        )
    number = {node: v for v, node in enumerate(network.nodes)}
    for link in candidates:
        if not (isinstance(link, tuple) and len(link) == 2) or link[0] == link[1]:
            raise ModelError(f"the candidate {link!r:.60} is no pair of two nodes")
        for node in (node for node in link if not is_member(node, number)):
            raise ModelError(f"the candidate {link!r}: {node!r} is no node of the network{suggestion(node, number)}")
    return [(number[tail], number[head]) for tail, head in candidates]


def _with_capacities(candidates: Mapping[Any, Any]) -> tuple[dict[Any, Any], list[Any]]:
    """A flow's new links come as {"p": ..., "capacity": ...}."""
    values, capacities = {}, []
    if plain := [link for link, given in candidates.items() if not isinstance(given, Mapping)]:
        warn(f"the new link {some(plain)} has no capacity, and so no limit: give it as {{'p': 0.99, 'capacity': 10}}")
    for link, given in candidates.items():
        link_data = given if isinstance(given, Mapping) else {"p": given, "capacity": math.inf}
        if link_data.keys() != {"p", "capacity"}:
            raise ModelError(f"the new link {link!r} needs just 'p' and 'capacity', not {some(link_data)}")
        values[link] = link_data["p"]
        capacities.append(amount_of(link_data["capacity"], f"the capacity of {link!r}"))
    return values, capacities


def _with_link(description: Description, values: Assignment, task: tuple[tuple[int, int], Any, Any, Any]) -> Any:
    (ends, capacity, works, fails), root = task, description.root
    if root.kind == "flow":
        root = with_a_link(root, ends, leaf(_NEW_LINK), capacity)
    else:
        arcs = [ends, ends[::-1]][: 1 + (root.detail.directed and has_valves(root.detail))]
        links = (*root.detail.links, *((*arc, len(root.inputs) + i) for i, arc in enumerate(arcs)))
        root = Node(
            "network", [*root.inputs, *[leaf(_NEW_LINK)] * len(arcs)], replace(root.detail, links=links, link_data=())
        )
    larger = replace(
        description,
        root=root,
        inventory=Inventory([description.inventory, Entry(_NEW_LINK)]),
        order=description.order if isinstance(description.order, str) else "auto",
    )
    return probability(
        compile_system(larger), replace(values, works=[*values.works, works], fails=[*values.fails, fails])
    )[1]


def _mending_chances(description: Description, values: Assignment, candidates: int) -> np.ndarray | None:
    """For all pairs at once. It needs a narrow, connected, undirected network in which only links fail, each alone."""
    root, network, index = description.root, description.root.detail, description.inventory.index
    is_plain = all(part.kind == "component" for part in root.inputs) and set(network.node_inputs) == {PERFECT}
    if (
        not is_plain
        or network.directed
        or network.max_hops
        or values.kind != "float"
        or not 1 < len(network.nodes) <= _MOST_VERTICES
    ):
        return None
    from reliabdd.engine.network.frontier.schedule import elements_by_vertex, schedule
    from reliabdd.engine.network.frontier.splits import MOST_SLOTS, mending_chances
    from reliabdd.engine.network.frontier.vertex_orders import breadth_first, improving_orders, neighbours_of
    from reliabdd.engine.network.reductions import Core

    components, source = [index[part.detail] for part in root.inputs], network.sources[0]
    swap = [source if v == 0 else 0 if v == source else v for v in range(len(network.nodes))]
    links = [*network.links, *((source, other, PERFECT) for other in network.sources[1:])]
    core = Core(
        tuple((swap[tail], swap[head], position) for tail, head, position in links if tail != head),
        tuple(range(len(components), len(components) + len(swap))),  # so that every vertex has a step
        tuple(sorted({0, *(swap[v] for v in network.terminals)})),
        False,
    )
    if len(set(components)) < len(components) or len(breadth_first(neighbours_of(core), 0)) < len(swap):
        return None
    budget = effective_budget(description.memory)
    # Here a terminal adds no states, and each state is dear, so that a longer search for the order pays.
    *_, (_, order) = improving_orders(core._replace(terminals=tuple(range(len(swap)))), "beam", _DEARNESS)
    if (plan := schedule(core, elements_by_vertex(core, order))).slots > MOST_SLOTS:
        return None
    works, fails = ([side[i] for i in components] for side in (values.works, values.fails))
    found = mending_chances(plan, works, fails, min(_STATES_A_CANDIDATE * candidates, budget / (40 + 4 * len(swap))))
    return None if found is None else found[np.ix_(swap, swap)]
