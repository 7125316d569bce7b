"""The one place that chooses the engine for a network core."""

from collections.abc import Sequence

from reliabdd.compile.network.frontier.module import FrontierModule
from reliabdd.compile.network.reductions import Core
from reliabdd.modules.protocol import Module


def core_module(core: Core, heuristic: str, budget: int) -> Module:
    return FrontierModule(core, heuristic, budget)


def core_module_in_order(core: Core, ranks: Sequence[int], budget: int) -> Module | None:
    """A diagram whose variables follow the user's `ranks`; None if the frontier search cannot follow them."""
    module = FrontierModule(core, ranks, budget)
    followed = [ranks[variable] for variable in module.plan.variables]
    return module if followed == sorted(followed) else None
