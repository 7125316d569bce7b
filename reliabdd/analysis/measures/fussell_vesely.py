"""The probability that a minimal cut set holding a given component has failed."""

from dataclasses import replace
from functools import partial
from typing import Any

from reliabdd.analysis.measures.basis import Basis, Column
from reliabdd.analysis.probability import probability
from reliabdd.diagram.layers import Diagram
from reliabdd.model.assignment import Assignment
from reliabdd.modules.diagrams import GivenDiagram
from reliabdd.modules.protocol import Module
from reliabdd.modules.tree import Branch, ModuleTree
from reliabdd.passes.families import FamilyTree


def fussell_vesely(basis: Basis) -> Column:
    basis.compiled.coherent_tree("Fussell-Vesely importance")
    return [basis.ratio(x, basis.risk) for x in _cut_set_probabilities(basis.compiled.family(True), basis.values)]


def _cut_set_probabilities(cuts: FamilyTree, values: Assignment) -> list[Any]:
    """For each component. Modules are independent, so it is a product along the way from the root."""
    tree = cuts.tree
    works, fails = list(values.works), list(values.fails)

    def alone(module: Module, ones: list[Any], zeros: list[Any]) -> tuple[Any, Any]:
        own = ModuleTree(len(ones), [Branch(module, tuple(range(len(ones))))], True, tree.budget)
        return probability(own, replace(values, works=ones, fails=zeros))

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
