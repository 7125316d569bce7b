"""The first sections: the result in plain words, the model, its inputs and the assumptions."""

from typing import Any

from reliabdd.analysis.certainty import why_certain
from reliabdd.model.laws.lifetimes import Exponential, Weibull, as_law
from reliabdd.model.laws.repair import ProofTested, Repairable
from reliabdd.model.laws.standby import Standby
from reliabdd.model.laws.time_formulas import TimeFormula
from reliabdd.model.laws.time_reserves import TimeReserve
from reliabdd.model.network import PERFECT, node_labels
from reliabdd.model.values import Value
from reliabdd.report.closing import verdict
from reliabdd.report.markup import bullets, facts, figure, paragraph, percent, table, text
from reliabdd.report.study import Study
from reliabdd.results.outages import minutes_a_year, safety_integrity_level
from reliabdd.results.summary import summary
from reliabdd.results.text import labelled, number, probability_text

_NAMED = 12


def result(study: Study) -> str:
    kind, words = verdict(study.check)
    return "".join([*_in_plain_words(study), _what_matters(study), paragraph(words, f"verdict {kind}")])


def _in_plain_words(study: Study) -> list[str]:
    if study.check is None:
        lower, upper = (number(float(x), 8) for x in study.bounds.unreliability)
        sentence = f"The probability that the system fails is between {lower} and {upper}."
        return [paragraph(sentence, "lead"), paragraph("It is too large for an exact value. These limits are certain.")]
    works, fails = probability_text(study.works, study.fails, 6), probability_text(study.fails, study.works, 6)
    odds = f", or about 1 in {float(f'{1 / study.fails:.2g}'):,.0f}" if 1e-12 < study.fails < 0.1 else ""
    if study.is_repaired and study.t is None:
        lead = f"In the long run, the system is down for {minutes_a_year(study.fails)}."
        more = [f"Its availability is {works}, and its unavailability is {fails}."]
    else:
        if study.description.phases:
            what = "The mission succeeds"
        elif study.t is None:
            what = "The system works"
        else:
            what = f"The system {'works after' if study.is_tested else 'survives'} {study.time(study.t)}"
            what += " without repair" * study.is_repaired
        lead, more = f"{what} with a probability of {works}.", [f"It fails with a probability of {fails}{odds}."]
    if study.is_tested:
        mean = float(study.maintained.mean_unavailability(study.t))
        band = safety_integrity_level(mean)
        more.insert(0, lead)
        lead = f"The mean probability of failing on demand, PFDavg, is {number(mean, 3)}, which is {band}."
    elif study.outages and study.outages.frequency:
        up, down = (study.duration(x) for x in (study.outages.mean_up_time, study.outages.mean_down_time))
        subject = "It" if study.t is None else "With repair, it"
        more.append(f"{subject} runs for {up} on average, and an outage lasts {down}.")
    if not (study.works and study.fails) and (reason := why_certain(study.subject, thorough=True)):
        more.append(reason)
    return [paragraph(lead, "lead"), paragraph(" ".join(more))]


def _what_matters(study: Study) -> str:
    if not (study.importance and study.works and study.fails):
        return ""
    shares, worths = ({k: float(x) for k, x in study.ranked[key].items()} for key in ("criticality", "raw"))
    top, items = [name for name in study.ranked.ranking[:3] if study.ranked["birnbaum"][name]], []
    for name in top:
        lost = min(1.0, worths[name] * study.fails)
        effect = "the system fails" if lost > 1 - 1e-12 else f"the system fails with a probability of {number(lost, 3)}"
        gain = (
            f"remove {percent(shares[name]).text} of" if shares[name] >= 0 else f"add {percent(-shares[name]).text} to"
        )
        words = f"if it fails, {effect}. Making it perfect would {gain} the risk."
        items.append(f"<li><b>{text(study.full_name(name))}</b>: {text(words)}</li>")
    best = max(shares, key=shares.__getitem__)
    most = f"The most is gained by making {study.full_name(best)} perfect: {percent(shares[best]).text} of the risk."
    is_news = shares[best] > 1.01 * max((shares[name] for name in top), default=1)
    return f"<h3>What matters most</h3><ol>{''.join(items)}</ol>{paragraph(most) * is_news}"


def model(study: Study) -> str:
    description, about = study.description, summary(study.description)
    root, pairs = description.root, [("Model", about.title[0].upper() + about.title[1:])]
    if root.kind in ("network", "flow"):
        network = root.detail if root.kind == "network" else root.detail.network

        def named(numbers: tuple[int, ...]) -> str:
            names = [labelled(network.nodes[v], node_labels(network)) for v in numbers[:_NAMED]]
            return ", ".join(names) + (f" and {len(numbers) - _NAMED:,} more" if len(numbers) > _NAMED else "")

        everyone = len(network.terminals) == len(network.nodes)
        if root.kind == "flow":
            needed = (
                f"the links can carry {root.detail.asked:g} from {named(network.sources)} to {named(network.terminals)}"
            )
        elif network.directed or network.has_sources:
            needed = f"a working source reaches {'every node' if everyone else 'each of ' + named(network.terminals)}"
            pairs.append(("Sources", named(network.sources)))
        else:
            needed = f"{'all nodes' if everyone else named(network.terminals)} are connected"
    elif description.phases:
        needed = "each phase's system lasts to the end of that phase"
        pairs.append(("Phases", ", ".join(study.time(phase.duration) for phase in description.phases)))
    elif root.label is not None:
        needed = f"the top event {labelled(root.label, description.labels)} has not occurred"
    else:
        needed = {"paths": "all components of some path set work", "cuts": "no cut set has failed as a whole"}.get(
            description.set_list or "", "the structure in the picture below works"
        )
    pairs.append(("It works while", needed))
    pairs += [("Mission time", study.time(study.t))] if study.t is not None else []
    if description.origin:
        pairs.append(
            ("Read as", "; ".join(note for note in description.origin.notes if not note.startswith("t is in")))
        )
        pairs += [("Warning", message) for message in description.origin.warnings]
    return facts(pairs)


def inputs(study: Study) -> str:
    inventory, phases = study.subject.inventory, study.description.phases
    chances = None if phases else study.values.by_level(inventory.chains).fails
    rows: list[list[Any]] = []
    for position, entry in enumerate(inventory.entries):
        own = [
            f"In phase {i}: {_in_words(x.lifetimes[entry.name], study)}"
            for i, x in enumerate(phases, 1)
            if entry.name in x.lifetimes
        ]
        given = ["One of several levels"] if entry.level else [_in_words(entry.value, study)] if entry.value else []
        chance = figure(chances[position], 6) if chances else ""
        rows.append([study.name(entry.name), study.label(entry.name), ". ".join([*given, *own]), chance])
    when = (
        f" at {study.time(study.t)}" if study.t is not None and study.laws else " in the long run" * study.is_repaired
    )
    return table(
        ["Component", "Label", "Given as", f"Probability of having failed{when}"], rows, 200 if len(rows) <= 200 else 25
    )


def _in_words(value: Value, study: Study) -> str:
    law, time = as_law(value.amount), study.time
    if law is None:
        return f"{'Works' if value.side == 'p' else 'Fails'} with probability {number(value.amount, 12)}"
    rate = f"{number(float(law.rate), 4)} failures per {study.unit}" if hasattr(law, "rate") else ""
    match law:
        case Repairable():
            return f"{rate}; repaired in {study.duration(1 / law.repair_rate)} on average"
        case ProofTested():
            first = f", first after {time(law.first_test)}" * (law.first_test != law.interval)
            return (
                f"{rate}; tested every {time(law.interval)}{first}"
                + f"; repaired in {time(law.repair_time)}" * bool(law.repair_time)
            )
        case Exponential():
            return rate
        case Weibull():
            return f"Weibull lifetime with shape {number(law.shape)} and scale {time(law.scale)}"
        case TimeReserve():
            return (
                f"{rate}; repaired in {time(1 / law.repair_rate)}; outages up to {time(law.reserve)} do no harm"
                if law.repair_rate
                else rate
            )
        case Standby():
            return f"Standby of {len(law.units)} units: {law!r}"
        case TimeFormula():
            return "A formula in the mission time, from the model's file"
    return f"Lifetime {repr(law).removeprefix('scipy.stats.')}"


def assumptions(study: Study) -> str:
    description, root = study.description, study.description.root
    network = root.detail if root.kind == "network" else None
    repaired, tested, lacks_unit = study.is_repaired, study.is_tested, study.laws and not description.time_unit
    ignores_repair, only_ages = repaired and study.t is not None, study.laws and not (repaired or tested)
    items = {
        "The components fail independently of each other. A cause that several parts share counts only where it is a "
        "component itself.": True,
        "Each component either works or has failed.": not description.inventory.chains,
        "A component with several levels is in just one of its states.": description.inventory.chains,
        "The joint failures of common-cause groups are listed as components.": description.groups,
        "Only connection counts. Capacities, load flow, pressure and switching times are not modelled.": network,
        "The nodes never fail.": network and set(network.node_inputs) == {PERFECT},
        "Links run in one direction.": network and network.directed,
        "Flow may be split over any routes, up to each link's capacity.": root.kind == "flow",
        "Each repair starts at once, and leaves the component as new. Crews and spare parts are never short.": repaired,
        "The result, the ranking and the cut sets count no repair. It counts under Availability.": ignores_repair,
        "A proof test finds every hidden failure. A SIL band is only one of the conditions of IEC 61508.": tested,
        "Nothing is repaired, and all components are new at the start.": description.phases or only_ages,
        "Components age in every phase, also while they are idle.": description.phases,
        "The inputs name no unit of time. All times and rates are taken to be in the same one.": lacks_unit,
        "Uncertain inputs count with their means.": any(entry.uncertain for entry in description.inventory.entries),
        "The calculation is exact for these inputs, and so it is as good as they are.": study.check,
    }  # fmt: skip
    return bullets(words for words, holds in items.items() if holds)
