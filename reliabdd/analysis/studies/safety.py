"""The figures of a safety function over a period: PFDavg, PFH, and each subsystem's share."""

from dataclasses import replace
from functools import partial
from typing import Any

from reliabdd.analysis.measures.basis import Basis, Column
from reliabdd.analysis.measures.periods import basis_of_a_period
from reliabdd.analysis.measures.registry import Measures
from reliabdd.engine.subject import Subject
from reliabdd.errors import ModelError
from reliabdd.model.components.inventory import Inventory
from reliabdd.model.components.overrides import complete
from reliabdd.model.inputs.arguments import is_symbolic
from reliabdd.model.inputs.names import ByName
from reliabdd.model.laws.lifetimes import Exponential, as_law
from reliabdd.model.laws.repair import ProofTested
from reliabdd.model.laws.time_units import ratio, scaled
from reliabdd.model.laws.upkeep import is_repaired, with_constant_rates
from reliabdd.model.logic.structure import Node, stages
from reliabdd.model.logic.voting import FirstOrder, first_order, vote_of
from reliabdd.numerics.precision import in_fractions, in_sympy
from reliabdd.results.safety import Sil


def sil(subject: Subject, t: Any) -> Sil:
    description, names = subject.asked("sil").description, subject.inventory.names
    laws = {name: with_constant_rates(x.amount) for name, x in zip(names, complete(description, None, None))}
    if wrong := [name for name, law in laws.items() if as_law(law) and not isinstance(law, Exponential | ProofTested)]:
        raise ModelError(
            f"sil needs constant rates or fixed probabilities, but {wrong[0]!r} has {as_law(laws[wrong[0]])!r:.60}"
        )
    if t is None:
        raise ModelError("sil needs the length of the period, such as the time between overhauls: give t")
    per_hour = ratio("h", description.time_unit or "h")

    def figures(basis: Basis) -> list[Any]:
        """PFDavg, PFH, and the frequency of all dangerous failures."""
        own = [laws[name] for name in basis.subject.inventory.names]
        often = basis.averaged(partial(_frequencies, own))
        hidden = sum(x for x, law in zip(often, own) if not is_repaired(law))
        return [basis.values.shaped(x) for x in (basis.risk, scaled(hidden, per_hour), scaled(sum(often), per_hour))]

    measures = Measures(whole := basis_of_a_period(subject, t))
    shares = {name: own["criticality"] for name, own in measures.of_groups().items()}
    grouped = {name for group in description.groups.values() for name in group.components}
    shares |= {x: whole.values.shaped(y) for x, y in zip(names, measures.column("criticality")) if x not in grouped}
    subsystems, votes = dict[Any, dict[str, Any]](), dict[Node, FirstOrder | None]()
    for name, group in description.groups.items():
        if vote := vote_of(description, group):
            inventory = Inventory(x for x in subject.inventory.entries if x.name in group.components)
            part = Subject(replace(description, root=vote, inventory=inventory, order="auto", groups={name: group}))
            simple = votes[vote] = (x := first_order(vote, group, laws)) and x._replace(pfh=scaled(x.pfh, per_hour))
            subsystems[name] = dict(zip(["pfd_avg", "pfh"], figures(basis_of_a_period(part, t))))
            subsystems[name] |= dict(zip(["first_order_pfd_avg", "first_order_pfh"], simple or (None, None)))
    in_series: Any = [votes.get(part) for own in stages(description.root, lambda name: name) for part in own]
    total = [sum(own) for own in zip(*in_series)] if in_series and all(in_series) else [None, None]
    if not any(map(is_symbolic, shares.values())):
        shares = dict(sorted(shares.items(), key=lambda pair: -pair[1]))
    return Sil(*figures(whole), ByName(shares), ByName(subsystems), *total)  # type: ignore[call-arg]


def _frequencies(laws: list[Any], basis: Basis) -> Column:
    """How often each component's failure is the last event of the system's."""
    rates = [getattr(law, "rate", 0) for law in laws]
    rates = [in_fractions(in_sympy(x)) if basis.values.kind == "symbolic" else float(x) for x in rates]
    return [slope * rate * up for slope, rate, up in zip(basis.birnbaum, rates, basis.values.works)]
