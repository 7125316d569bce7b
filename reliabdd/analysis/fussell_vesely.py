"""The probability that a minimal cut set holding a given component has failed."""

from dataclasses import replace
from typing import Any

from reliabdd.analysis.probability import probability
from reliabdd.diagram.families import FamilyTree
from reliabdd.diagram.minimal import completing
from reliabdd.diagram.numeric import products_of_others
from reliabdd.diagram.tree import Module, ModuleTree, Ready
from reliabdd.model.assignment import Assignment
from reliabdd.runtime.progress import Progress


def cut_set_probabilities(cuts: FamilyTree, values: Assignment) -> list[Any]:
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
    done, total = 0, sum(len(module.inputs) for module in tree.modules)
    with Progress("Fussell-Vesely") as progress:
        for slot, form in reversed(cuts.forms.items()):
            inputs = tree.module(slot).inputs
            others = (
                products_of_others([fails[i] for i in inputs], 1) if form == "product" else [1] * len(inputs)
            )
            for member, child in enumerate(inputs):
                if not isinstance(form, str):
                    diagram = completing(form, member, tree.budget)
                    others[member] = alone(Module("diagram", inputs, Ready(diagram)), fails, works)[0]
                rest_failed[child] = rest_failed[slot] * others[member]
                done += 1
                progress.update(done / total)
    return [rest * q for rest, q in zip(rest_failed, values.fails)]
