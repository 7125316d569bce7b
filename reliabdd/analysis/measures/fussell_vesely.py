"""The probability that a minimal cut set holding a given component has failed."""

from dataclasses import replace
from functools import partial
from typing import Any

from reliabdd.analysis.measures.basis import Basis, Column
from reliabdd.analysis.probability import probability
from reliabdd.diagram.layers import Diagram
from reliabdd.diagram.minimal_sets import completing
from reliabdd.model.assignment import Assignment
from reliabdd.modules.tree import Module, ModuleTree, Ready
from reliabdd.numerics.rings import products_of_others
from reliabdd.passes.families import FamilyTree
from reliabdd.runtime.tasks import core_count, run_on_threads

_THREADED_NODES = 1000


def fussell_vesely(basis: Basis) -> Column:
    basis.compiled.coherent_tree("Fussell-Vesely importance")
    return [basis.ratio(x, basis.risk) for x in _cut_set_probabilities(basis.compiled.family(True), basis.values)]


def _cut_set_probabilities(cuts: FamilyTree, values: Assignment) -> list[Any]:
    """For each component. Modules are independent, so it is a product along the way from the root."""
    tree = cuts.tree
    works, fails = list(values.works), list(values.fails)

    def alone(module: Module, ones: list[Any], zeros: list[Any]) -> tuple[Any, Any]:
        inputs = [ones[i] for i in module.inputs], [zeros[i] for i in module.inputs]
        own = module._replace(inputs=tuple(range(len(module.inputs))))
        return probability(
            ModuleTree(len(own.inputs), [own], True, tree.budget),
            replace(values, works=inputs[0], fails=inputs[1]),
        )

    for module in tree.modules[:-1]:
        pair = alone(module, works, fails)
        works.append(pair[0])
        fails.append(pair[1])
    rest_failed: list[Any] = [0] * tree.root + [1]

    def others_failed(family: Diagram, inputs: tuple[int, ...], member: int) -> Any:
        diagram = completing(family, member, tree.budget // threads)
        return alone(Module("diagram", inputs, Ready(diagram)), fails, works)[0]

    for slot, form in reversed(cuts.forms.items()):
        inputs = tree.module(slot).inputs
        if isinstance(form, str):
            others = products_of_others([fails[i] for i in inputs], 1) if form == "product" else [1] * len(inputs)
        else:
            threads = min(2, core_count()) if form.size > _THREADED_NODES else 1
            task = partial(others_failed, form, inputs)
            others = run_on_threads(task, range(len(inputs)), threads, "Fussell-Vesely")
        for child, factor in zip(inputs, others):
            rest_failed[child] = rest_failed[slot] * factor
    return [rest * q for rest, q in zip(rest_failed, values.fails)]
