"""The reports on a feeder and on generation adequacy, and the section on a safety function."""

from collections import Counter
from typing import Any

import numpy as np

from reliabdd.analysis.networks.feeders import feeder_supply, switching_time
from reliabdd.analysis.studies.safety import sil
from reliabdd.errors import ModelError
from reliabdd.model import questions
from reliabdd.model.description import Origin
from reliabdd.model.inputs.arguments import is_symbolic
from reliabdd.model.laws.time_units import ratio
from reliabdd.model.networks.network import node_attribute, node_labels
from reliabdd.plot.canvas import BLUE, axes
from reliabdd.query.subject import Subject
from reliabdd.report.closing import about, terms_in
from reliabdd.report.markup import bullets, drawn, facts, figure, paragraph, percent, table
from reliabdd.report.opening import how_it_was_read
from reliabdd.report.sheet import checked_target, write_page
from reliabdd.report.study import Study, link_name
from reliabdd.results.outages import in_a_fitting_unit
from reliabdd.results.supply import HOURS, ONE_FAULT, energy_in_words
from reliabdd.results.text import label, number

_OUTAGE_ROWS = 40


def safety_function(study: Study) -> str:
    if not (study.rule and study.is_tested and study.description.groups):
        return ""
    try:
        found = sil(study.subject, study.t)
    except ModelError:  # it has other laws than a safety function's
        return ""
    rows = [
        [label(name), *("" if x is None else figure(x, 3) for x in figures), "" if share is None else percent(share)]
        for name, *figures, share in found._records().rows
    ]
    words = (
        f"The frequency of dangerous failures whose last event is undetected, PFH, is {number(found.pfh, 3)} per hour. "
        f"With detected ones it is {number(found.frequency, 3)}. A share is the part of PFDavg that would go if the "
        "subsystem never failed."
    )
    words += " The first-order figures are by the simplified formulas of IEC 61508-6." * any(row[2] for row in rows)
    return paragraph(words) + table(["Subsystem", "PFDavg", "First order", "PFH", "First order", "Share"], rows)


def _write(sections: dict[str, str], origin: Origin | None, path: Any, title: str, *used: str | None) -> None:
    notes = [pair for pair in how_it_was_read(origin, used) if pair[1]] if origin else []
    sections["Assumptions"] += facts(notes) * bool(notes)
    sections |= {"Definitions": facts(terms_in(" ".join(sections.values()))), "About this report": about(origin)}
    write_page(checked_target(path, origin), title, sections)


def write_feeder_report(subject: Subject, path: Any, t: Any, title: str | None, switching: Any, transfer: Any) -> None:
    description = subject.asked(questions.FEEDER).description
    network, unit = description.root.detail, description.time_unit
    customers, demand = (
        node_attribute(network, "customers"),
        node_attribute(network, "demand") or node_attribute(network, "load"),
    )
    if unit is None or customers is None:
        raise ModelError(
            "a feeder's report needs the nodes' attribute 'customers', and a unit of time: give time_unit="
        )
    found: Any = feeder_supply(subject, t, customers, demand, switching, transfer)
    if is_symbolic(found.saidi):
        raise ModelError("a report needs one number for each component, not symbolic values")
    yearly, hours, labels = float(ratio("yr", unit)), float(ratio(unit, "h")), node_labels(network)
    saifi, saidi = number(found.saifi * yearly, 3), number(found.saidi * HOURS, 3)
    lead = f"The average customer is cut off {saifi} times a year (SAIFI), for {saidi} hours in all (SAIDI)."
    pairs = [
        ("CAIDI", f"{number(found.caidi * hours, 3)} hours for each interruption"),
        ("ASAI", number(found.asai, 7)),
    ]
    pairs += [("Energy not supplied", energy_in_words(found))] if demand else []
    pairs += [("Customers", f"{sum(found['customers'].values()):,.12g}")]
    nodes = [
        [
            label(node),
            labels.get(node, ""),
            *map(figure, (found["frequency"][node] * yearly, down * HOURS, found["duration"][node] * hours)),
        ]
        + [figure(found[key][node], 9) if key in found else "" for key in ("customers", "demand")]
        for node, down in found["unavailability"].items()
        if found["customers"][node] or (demand and found["demand"][node])
    ]
    sections = []
    for name in found.shares["saidi"]:
        entry: Any = subject.inventory.entries[subject.inventory.index[name]]
        law, others = entry.value.law.simplified(), [x for x in entry.aliases if not isinstance(x, tuple)]
        shares = (
            percent(found.shares[key][name]) if key in found.shares else "" for key in ("saifi", "saidi", "energy")
        )
        named = description.labels.get(name) or ", ".join(map(label, others))
        sections.append([link_name(name), named, figure(law.rate * yearly), figure(hours / law.repair_rate), *shares])
    delay = in_a_fitting_unit(switching_time(switching, unit), unit)
    assumptions = [
        ONE_FAULT,
        "A fault opens the nearest breaker or fuse that operates. "
        "The zone between the devices round the fault waits for the repair.",
        f"Other loads are back after {delay or 'no time'}, if a route is left.",
        f"A normally open tie takes the load with a probability of {number(transfer)}. "
        "Capacities and voltages are not checked.",
        "The sources and the devices do not fail by themselves. Planned outages are not counted.",
    ]
    content = {
        "Result": paragraph(lead, "lead") + facts(pairs),
        "Load points": table(
            ["Node", "Label", "Interruptions a year", "Hours a year", "Hours each", "Customers", demand or ""],
            nodes,
            200,
        ),
        "Sections": table(
            [
                "Section",
                "Label",
                "Faults a year",
                "Hours to repair",
                "Share of SAIFI",
                "Share of SAIDI",
                "Share of the energy",
            ],
            sections,
            200,
        ),
        "Assumptions": bullets(assumptions),
    }
    _write(content, description.origin, path, title or "Reliability of a feeder", customers, demand)


def write_adequacy_report(found: Any, origin: Origin | None, path: Any, title: str | None) -> None:
    if is_symbolic(found.lole):
        raise ModelError("a report needs one number for each unit, not symbolic values")
    power, peak, total = found.power_unit or "units of power", int(found.load.argmax()), sum(x for x, _ in found.units)
    energy = f"{power}h" if found.power_unit else "units of power times hours"
    capacities, chances = np.array(list(found.outage_table.items()), float).T
    lole, at_most = number(float(found.lole), 4), np.cumsum(chances[::-1])[::-1]

    def curve() -> Any:
        ax = axes(None, 7.0, 3.2)
        ax.plot(np.arange(1, len(found.load) + 1), found.lolp.astype(float), color=BLUE, lw=0.8)
        ax.set(xlabel="hour", ylabel="LOLP")
        return ax

    lead = f"The load exceeds the capacity in an expected {lole} of {len(found.load):,} hours (LOLE)."
    pairs = [
        ("EENS", f"{number(float(found.eens), 4)} {energy}"),
        ("Peak load", f"{found.load[peak]:,.6g} {power}, with a LOLP of {number(float(found.lolp[peak]), 4)}"),
        ("Installed capacity", f"{total:,.6g} {power} in {len(found.units):,} units"),
    ]
    units = [
        [figure(size, 9), figure(count, 9), figure(q)] for (size, q), count in sorted(Counter(found.units).items())
    ]
    shown = np.unique(np.linspace(0, max(0, int(np.count_nonzero(at_most > 1e-8)) - 1), _OUTAGE_ROWS).astype(int))
    outages = [
        [figure(total - capacities[i], 9), figure(capacities[i], 9), figure(chances[i]), figure(at_most[i])]
        for i in shown
    ]
    assumptions = [
        "Each period is an hour, and its load is certain. A load that equals the capacity is met.",
        "Each unit is either in full service or out, independently of the others. Planned outages are not counted.",
        "The network carries any power, and no unit is limited in its energy.",
    ]
    content = {
        "Result": paragraph(lead, "lead") + facts(pairs) + drawn(curve, "The loss-of-load probability of each hour."),
        "Inputs": table([f"Capacity ({power})", "Units", "Forced outage rate"], units, 200),
        "Outage table": paragraph(f"These are {len(shown)} of its {len(capacities):,} rows.", "note")
        + table([f"Out ({power})", f"In service ({power})", "Probability", "Of so much out, or more"], outages, 200),
        "Assumptions": bullets(assumptions),
    }
    _write(content, origin, path, title or "Generation adequacy")
