"""The figures of a safety function over a period: PFDavg, PFH, and each subsystem's share."""

from dataclasses import replace
from functools import partial
from numbers import Real
from typing import Any

from reliabdd.analysis.measures.periods import snapshot_of_a_period
from reliabdd.analysis.measures.registry import Measures
from reliabdd.errors import ModelError, warn
from reliabdd.evaluators.evaluator import Column, Snapshot
from reliabdd.model import questions
from reliabdd.model.components.inventory import Inventory
from reliabdd.model.description import Description
from reliabdd.model.inputs.aliases import Name
from reliabdd.model.inputs.arguments import is_symbolic
from reliabdd.model.inputs.names import ByName
from reliabdd.model.laws.repair import ProofTested
from reliabdd.model.laws.time_units import WORDS, ratio, scaled
from reliabdd.model.logic.structure import Node, bottom_up, stages
from reliabdd.model.logic.voting import FirstOrder, first_order, votes_in
from reliabdd.numerics.precision import in_fractions, in_sympy
from reliabdd.query.query import Query, resolve
from reliabdd.query.subject import Subject
from reliabdd.results.safety import Sil


def sil(subject: Subject, t: Any) -> Sil:
    query = resolve(subject, questions.SIL, None, None, t, "mean_unavailability")
    description, names = query.description, query.names
    laws = {name: value.law.simplified() for name, value in zip(names, query.values)}
    for name, law in laws.items():
        if law.depends_on_time and not (law.rates or isinstance(law, ProofTested)):
            raise ModelError(f"sil needs constant rates or fixed probabilities, but {name!r} has {law!r:.60}")
    if t is None:
        raise ModelError("sil needs the length of the period, such as the time between overhauls: give t")
    if doubt := doubt_about_the_period(description, t):
        warn(doubt)
    per_hour = ratio("h", description.time_unit or "h")

    def figures(part: Query, mean: Snapshot) -> list[Any]:
        """Give PFDavg, PFH, and the frequency of all dangerous failures."""
        part_laws = [laws[name] for name in part.names]
        frequencies = mean.averaged(partial(_frequencies, part_laws))
        hidden = sum(x for x, law in zip(frequencies, part_laws) if not law.is_repaired)
        return [
            mean.values.shaped(x) for x in (mean.risk, scaled(hidden, per_hour), scaled(sum(frequencies), per_hour))
        ]

    measures = Measures(query, "mean_unavailability")
    whole, shares = (
        measures.snapshot,
        {name: of_group["criticality"] for name, of_group in measures.of_groups().items()},
    )
    grouped = {name for group in description.groups.values() for name in group.components}
    shares |= {x: whole.values.shaped(y) for x, y in zip(names, measures.column("criticality")) if x not in grouped}
    subsystems, votes = dict[Any, dict[str, Any]](), dict[Node, FirstOrder | None]()
    for name, vote in votes_in(description).items():
        group = description.groups[name]
        inventory = Inventory(x for x in subject.inventory.entries if x.name in group.components)
        alone = Subject(replace(description, root=vote, inventory=inventory, order="auto", groups={name: group}))
        part = resolve(alone, questions.SIL, None, None, t, "mean_unavailability")
        simple = votes[vote] = (x := first_order(vote, group, laws)) and x._replace(pfh=scaled(x.pfh, per_hour))
        subsystems[name] = dict(zip(["pfd_avg", "pfh"], figures(part, snapshot_of_a_period(part))))
        subsystems[name] |= dict(zip(["first_order_pfd_avg", "first_order_pfh"], simple or (None, None)))
    in_series: Any = [votes.get(part) for stage in stages(description.root, lambda name: name) for part in stage]
    total = [sum(column) for column in zip(*in_series)] if in_series and all(in_series) else [None, None]
    if not any(map(is_symbolic, shares.values())):
        shares = dict(sorted(shares.items(), key=lambda pair: -pair[1]))
    return Sil(*figures(query, whole), ByName(shares), ByName(subsystems), *total)  # type: ignore[call-arg]


def doubt_about_the_period(description: Description, t: Any) -> str | None:
    """Until the rarest test, failures only pile up, so a mean that ends sooner is lower than that of a whole life."""
    laws = {id(x.value.amount): x.value.law for x in description.inventory.entries if x.value}.values()
    longest = max((test.interval for law in laws if not law.is_symbolic for test in law.tests()), default=0)
    if not isinstance(t, Real) or not 0 < float(t) < longest * (1 - 1e-9):
        return None
    unit = WORDS.get(description.time_unit or "", "time unit")
    return (
        f"the period of {float(t):,.6g} {unit}s is shorter than the {longest:,.6g} {unit}s between some tests, which "
        "flatters PFDavg and the SIL: take the whole life, as in t='20 yr'"
    )


def without_common_cause(description: Description) -> list[Name] | None:
    """Give the redundant voted groups that have no common cause. It is None if some other redundancy has none."""
    votes = votes_in(description)
    gates = (node for node in bottom_up(description.root) if node.kind in ("or", "at_least"))
    redundant = {gate for gate in gates if len(gate.inputs) > (gate.detail or 1)}
    if redundant - {*votes.values()} and not any(group.joints for group in description.groups.values()):
        return None
    return [name for name, vote in votes.items() if vote in redundant and not description.groups[name].joints]


def _frequencies(laws: list[Any], snapshot: Snapshot) -> Column:
    """Give how often each component's failure is the last event of the system's."""
    rates = [getattr(law, "rate", 0) for law in laws]
    rates = [in_fractions(in_sympy(x)) if snapshot.values.kind == "symbolic" else float(x) for x in rates]
    return [slope * rate * up for slope, rate, up in zip(snapshot.birnbaum, rates, snapshot.values.works)]
