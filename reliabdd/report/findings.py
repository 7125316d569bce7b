"""The middle sections: the picture, the ranking, the cut sets, availability and supply."""

from dataclasses import replace
from typing import Any

from reliabdd import plot
from reliabdd.analysis.families import minimal_sets
from reliabdd.analysis.implicants import PrimeImplicants
from reliabdd.analysis.phases import by_phase
from reliabdd.analysis.supply import supply as supply_table
from reliabdd.checks.truth import working_states
from reliabdd.engine.subject import Subject, SystemBase
from reliabdd.errors import ModelError, TooLargeError
from reliabdd.model.names import bare_title, sort_key
from reliabdd.model.network import node_attribute, node_labels
from reliabdd.model.structure import bottom_up
from reliabdd.plot.fault_trees import Drawing
from reliabdd.report.markup import Number, drawn, facts, figure, paragraph, percent, table
from reliabdd.report.network_map import network_map
from reliabdd.report.study import Study
from reliabdd.results.derivatives import marked, resolution_note
from reliabdd.results.families import Family
from reliabdd.results.outages import minutes_a_year, safety_integrity_level
from reliabdd.results.text import label, number

_CUTS, _BARS, _COLUMNS, _LEVELS, _PAGES = 15, 12, 8, 6, 6
_LARGEST_FOR_CUTS, _MEMORY_FOR_CUTS, _MOST_BLOCKS = 3_000_000, 300 * 10**6, 40
_MOST_LINKS_FOR_CUTS, _MOST_ALONE, _MOST_ONE_BY_ONE = 400, 20_000, 200
_LARGEST_FOR_IMPLICANTS, _MINUTES = 20_000, 525_600


def picture(study: Study) -> str:
    description, root = study.description, study.description.root
    if description.phases:
        rows = zip(description.phases, by_phase(study.subject, None, None))
        listed = [[figure(i), study.time(phase.duration), figure(risk)] for i, (phase, risk) in enumerate(rows, 1)]
        return table(["Phase", "Duration", "Probability of failing in it"], listed)
    if root.kind in ("network", "flow"):
        return network_map(study)
    if root.label is None and sum(len(node.inputs) for node in bottom_up(root)) <= _MOST_BLOCKS:
        try:
            return drawn(
                lambda: plot.blocks(SystemBase(study.subject)),
                "The system works while there is a way from left to right.",
            )
        except TooLargeError:
            pass
    drawing, pages = Drawing(study.subject, study.values if study.check else None), list[str]()
    waiting = [drawing.root]

    def page() -> Any:
        ax, more = drawing.page(waiting.pop(0), _COLUMNS, _LEVELS, None)
        waiting[:] = [gate for gate in dict.fromkeys([*waiting, *more]) if not drawing.is_drawn(gate)]
        return ax

    legend = "A circle is a basic event, and a triangle a gate that is drawn elsewhere. Blue numbers are probabilities."
    while waiting and len(pages) < _PAGES:
        pages.append(drawn(page, "The fault tree, continued." if pages else f"The fault tree. {legend}"))
    return "".join(pages) + paragraph("The gates behind the other triangles are not drawn.", "note") * bool(waiting)


def ranking(study: Study) -> str:
    found, keys = study.ranked, ("birnbaum", "criticality", "raw", "rrw")
    columns, rows = [found[key] for key in keys], list[list[Any]]()
    for rank, name in enumerate(found.ranking, 1):
        birnbaum, share, *worths = (column[name] for column in columns)
        first = Number(float(birnbaum), marked(birnbaum, found.resolution) or figure(birnbaum).text)
        rows.append([figure(rank, 9), study.name(name), study.label(name), first, percent(share), *map(figure, worths)])
    caption = "The most important components. The line adds up their shares of all importance."
    header = ["Rank", "Component", "Label", "Birnbaum importance", "Share of the risk", "RAW", "RRW"]
    notes = [resolution_note(found.resolution, "Birnbaum value")] + [
        f"The common-cause group {label(group)} as a whole has {percent(own['criticality']).text} of the risk."
        for group, own in found.groups.items()
    ]
    return "".join([
        paragraph("The higher a component's Birnbaum importance, the more the system depends on it."),
        drawn(lambda: plot.importance(found, top=_BARS), caption) if len(rows) > 1 else "",
        table(header, rows),
        *(paragraph(note, "note") for note in notes if note),
    ])  # fmt: skip


def cut_sets(study: Study) -> str:
    if study.description.phases or not study.check:
        return ""
    is_coherent = not study.subject.compiled.restorer
    try:
        family = _affordable(study.subject, is_coherent)
        likeliest: list[Any] = family.most_likely(_CUTS, t=study.t)
        count = family.count()
    except TooLargeError:
        return (
            _single_failures(study)
            if is_coherent
            else paragraph("A failure can also restore this system, so it has none.")
        )

    def member(own: Any) -> str:
        if not is_coherent:
            return f"{study.full_name(own[0])} {'works' if own[1] else 'fails'}"
        level = study.subject.inventory.entries[study.subject.inventory.index[own]].level
        return f"{label(own[0])} below {label(own[1])}" if level else study.full_name(own)

    rows = [
        ["; ".join(map(member, sorted(cut, key=sort_key))), figure(len(cut)), figure(cut.probability)]
        for cut in likeliest
    ]
    counted = f"{count:,}" if count < 10**15 else f"more than 10^{int((count.bit_length() - 1) * 0.30102)}"
    if is_coherent:
        words, noun = "Each row is a smallest group of components whose failure stops the system.", "minimal cut set"
    else:
        words, noun = "A failure can also restore this system, so the rows name working components too.", "such case"
    total = f"It has {counted} {noun}{'s' * (count != 1)}."
    return paragraph(f"{words} {total}") + table(["Components", "Size", "Probability"], rows)


def _affordable(subject: Subject, is_coherent: bool) -> Family:
    """Numbers may be quick where sets are out of reach, so the search for them gets little memory."""
    description, largest = subject.description, _LARGEST_FOR_CUTS if is_coherent else _LARGEST_FOR_IMPLICANTS
    networks = [len(node.inputs) for node in bottom_up(description.root) if node.kind in ("network", "flow")]
    if max(networks, default=0) > _MOST_LINKS_FOR_CUTS or (not networks and subject.compiled.tree.size() > largest):
        raise TooLargeError("the sets would take long")
    if not is_coherent and description.inventory.chains:
        raise TooLargeError("levels have no prime implicants")
    if networks or not is_coherent:
        subject = Subject(replace(description, memory=min(description.memory or _MEMORY_FOR_CUTS, _MEMORY_FOR_CUTS)))
    return Family(minimal_sets(subject, True) if is_coherent else PrimeImplicants(subject.description))


def _single_failures(study: Study) -> str:
    inventory = study.subject.inventory
    words = "This system is too large for a search through all its minimal cut sets."
    if len(inventory.names) > _MOST_ALONE or inventory.chains or not study.works:
        return paragraph(words)
    every = (1 << len(inventory.names)) - 1
    survived = working_states(
        study.description.root, inventory.index, [every ^ 1 << i for i in range(len(inventory.names))], every
    )
    alone = sorted(
        (i for i in range(len(inventory.names)) if not survived >> i & 1), key=lambda i: -study.values.fails[i]
    )
    rows = [
        [study.name(inventory.names[i]), study.label(inventory.names[i]), figure(study.values.fails[i])] for i in alone
    ]
    if not rows:
        return paragraph(f"{words} No single component's failure stops it.")
    listed = f"{words} Listed here are the components whose failure alone stops it, {len(rows):,} in all."
    return paragraph(listed) + table(["Component", "Label", "Probability"], rows)


def availability(study: Study) -> str:
    t, parts = study.t, []
    if study.check and t and (study.is_repaired or study.is_tested):
        mean = float(study.maintained.mean_unavailability(t))
        band = (
            f"which as a PFDavg is {safety_integrity_level(mean)}" if study.is_tested else f"or {minutes_a_year(mean)}"
        )
        pairs = [(f"Unavailability at {study.time(t)}", number(float(study.maintained.sides(t)[1]), 4))]
        parts.append(facts([*pairs, ("Mean unavailability until then", f"{number(mean, 4)}, {band}")]))
        try:
            parts.append(
                drawn(
                    lambda: plot.unavailability(SystemBase(study.subject), t=t, sil=study.is_tested),
                    "The unavailability over time.",
                )
            )
        except TooLargeError:
            parts.append(paragraph("The period has too many tests to draw.", "note"))
    if found := study.outages:
        often = (
            f"{number(study.yearly(found.frequency), 4)} per {'year' if study.description.time_unit else study.unit}"
        )
        down = f"{number(float(found.unavailability), 4)}, or {minutes_a_year(found.unavailability)}"
        pairs = [("Unavailability in the long run", down), ("Outages", often)]
        if found.frequency:
            pairs += [
                ("Mean time up", study.duration(found.mean_up_time)),
                ("Mean outage", study.duration(found.mean_down_time)),
            ]
        rows = [[study.name(name), study.label(name), percent(share)] for name, share in found.shares.items()]
        parts += [facts(pairs), table(["Component", "Label", "Share of outages that it begins"], rows)]
    return "".join(parts)


def supply(study: Study) -> str:
    root, subject = study.description.root, study.subject
    if root.kind != "network" or study.description.inventory.chains:
        return ""
    network = root.detail
    if not (network.has_sources or any(bare_title(key) == "customers" for data in network.node_data for key in data)):
        return ""
    if network.directed and len(network.nodes) > _MOST_ONE_BY_ONE:
        raise TooLargeError("each node would take a calculation of its own")
    remark = "A node is cut off when no working source reaches it."
    try:
        customers, demand = node_attribute(network, "customers"), node_attribute(network, "demand")
        found = supply_table(subject, None, None, study.t, customers, demand)
    except ModelError as error:
        found, remark = (
            supply_table(subject, None, None, study.t),
            f"{remark} Customers and demands are left out, since {error}.",
        )
    period, labels, pairs = "year" if study.description.time_unit else study.unit, node_labels(network), []
    if "demand" in found:
        whole = sum(map(float, found["demand"].values()))
        pairs.append(("Expected demand cut off", f"{number(float(found.unsupplied), 4)} of {whole:,.6g}"))
    if hasattr(found, "saifi"):
        pairs += [("SAIFI", f"{number(study.yearly(found.saifi), 4)} interruptions per customer and {period}")]
        pairs += [("SAIDI", f"{minutes_a_year(found.saidi)} per customer"), ("CAIDI", study.duration(found.caidi))]
        pairs += [("ASAI", number(float(found.asai), 9))]
    rows = []
    for node, down in found["unavailability"].items():
        chance = Number(float(down), marked(down, found.resolution) or figure(down).text)
        row: list[Any] = [label(node), labels.get(node, ""), chance, "", ""]
        if "frequency" in found:
            row[3:] = figure(down * _MINUTES), figure(study.yearly(found["frequency"][node]))
        rows.append(row + [figure(found[key][node], 9) if key in found else "" for key in ("customers", "demand")])
    header = ["Node", "Label", "Probability of being cut off", "Minutes a year", f"Outages per {period}"]
    header += ["Customers", "Demand"]
    return paragraph(remark) + facts(pairs) + table(header, rows)
