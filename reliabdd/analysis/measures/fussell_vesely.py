"""The probability that a minimal cut set holding a given component has failed."""

from dataclasses import replace
from functools import partial
from typing import Any

from reliabdd.analysis.structure.certainty import cut_off
from reliabdd.engine.assemble import compile_system
from reliabdd.engine.diagram.layers import Diagram
from reliabdd.engine.modules.diagrams import GivenDiagram
from reliabdd.engine.modules.protocol import Module
from reliabdd.engine.modules.tree import Branch, ModuleTree
from reliabdd.engine.passes.family_tree import FamilyTree
from reliabdd.errors import TooLargeError
from reliabdd.evaluators.evaluator import Column, Snapshot
from reliabdd.evaluators.on_the_diagram import probability
from reliabdd.model import questions
from reliabdd.model.components.assignment import Assignment
from reliabdd.model.description import Description
from reliabdd.model.logic.structure import Node
from reliabdd.model.networks.network import PERFECT
from reliabdd.query.subject import Subject
from reliabdd.runtime.memory import in_words
from reliabdd.runtime.tasks import run_tasks

_SMALL = 30


def cut_set_probabilities(subject: Subject, snapshot: Snapshot) -> Column:
    """The components of the snapshot must be independent."""
    compiled = subject.asked(questions.FUSSELL_VESELY).compiled

    def of_cuts(one: Snapshot) -> Column:
        return _by_separation(subject.description, one.values) or _by_modules(compiled.family(True), one.values)

    try:
        return snapshot.averaged(of_cuts)
    except TooLargeError:
        if snapshot.values.kind == "symbolic":
            raise
        raise TooLargeError(
            f"Fussell-Vesely importance would take minutes, or more than {in_words(compiled.tree.budget)}: "
            "take 'criticality', which is close to it where failures are rare, or give a larger memory= to go on"
        ) from None


def _by_separation(description: Description, values: Assignment) -> list[Any] | None:
    """Where all nodes must be connected, a link is in a failed minimal cut exactly when its ends are apart.

    This gives None for any other system, and for a small one.
    """
    root, index = description.root, description.inventory.index
    if root.kind != "network" or any(part.kind != "component" for part in root.inputs):
        return None
    network = root.detail
    fallible_sources = len(network.sources) > 1 and any(network.node_inputs[v] != PERFECT for v in network.sources)
    is_plain = len(root.inputs) == len(values.works) > _SMALL and not (network.directed or fallible_sources)
    if not is_plain or network.max_hops or len(network.terminals) < len(network.nodes) or cut_off(description):
        return None
    feeding = tuple((network.sources[0], source, PERFECT) for source in network.sources[1:])
    links_only = replace(network, links=network.links + feeding, node_inputs=(PERFECT,) * len(network.nodes))

    def apart(ends: tuple[int, int]) -> Any:
        between = replace(links_only, sources=ends[:1], terminals=tuple(sorted(set(ends))))
        tree = compile_system(replace(description, root=Node("network", root.inputs, between), order="auto"))
        return probability(tree, values)[1]

    pairs = list(dict.fromkeys(link[:2] for link in network.links if link[2] != PERFECT))
    chances = dict(zip(pairs, run_tasks(apart, pairs, None, "Fussell-Vesely")))
    found = list(values.fails)  # a node is a cut by itself
    for tail, head, position in network.links:
        if position != PERFECT:
            found[index[root.inputs[position].detail]] = chances[tail, head]
    return found


def _by_modules(cuts: FamilyTree, values: Assignment) -> list[Any]:
    """Modules are independent, so each component's is a product along the way from the root."""
    tree = cuts.tree
    works, fails = list(values.works), list(values.fails)

    def alone(module: Module, ones: list[Any], zeros: list[Any]) -> tuple[Any, Any]:
        alone = ModuleTree(len(ones), [Branch(module, tuple(range(len(ones))))], True, tree.budget)
        return probability(alone, replace(values, works=ones, fails=zeros))

    def chance_of(failed: list[Any], working: list[Any], diagram: Diagram) -> Any:
        return alone(GivenDiagram(diagram, tree.budget), failed, working)[0]

    for module, inputs in tree.branches[:-1]:
        r, q = alone(module, [works[i] for i in inputs], [fails[i] for i in inputs])
        works.append(r)
        fails.append(q)
    rest_failed: list[Any] = [0] * tree.root + [1]
    for (slot, (_, inputs)), family in zip(tree.downwards(), reversed(cuts.families)):
        failed, working = [fails[i] for i in inputs], [works[i] for i in inputs]
        for child, factor in zip(inputs, family.completions(failed, partial(chance_of, failed, working))):
            rest_failed[child] = rest_failed[slot] * factor
    return [rest * q for rest, q in zip(rest_failed, values.fails)]
