"""The report on a radially run feeder, with its one-line picture."""

from collections import defaultdict
from itertools import islice, zip_longest
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection

from reliabdd.analysis.networks.feeders import feeder_supply, switching_time
from reliabdd.analysis.networks.supply import power_unit
from reliabdd.errors import ModelError
from reliabdd.io.rules.vocabulary import meaning_of
from reliabdd.model import questions
from reliabdd.model.description import Description
from reliabdd.model.inputs.arguments import is_symbolic
from reliabdd.model.laws.time_units import ratio
from reliabdd.model.networks.feeders import radial
from reliabdd.model.networks.network import Network, elements_of, node_attribute, node_labels
from reliabdd.model.networks.switchgear import is_tie, switchgear_of
from reliabdd.plot.canvas import BLUE, INK, ORANGE, axes
from reliabdd.query.subject import Subject
from reliabdd.report.markup import bullets, drawn, facts, figure, paragraph, percent, table, text
from reliabdd.report.study import link_name
from reliabdd.report.study_pages import write_study
from reliabdd.results.outages import in_a_fitting_unit
from reliabdd.results.supply import HOURS, ONE_FAULT, energy_in_words
from reliabdd.results.text import label, number

_MOST_NAMED = 150


def write_feeder_report(
    subject: Subject, path: Any, t: Any, title: str | None, switching: Any, transfer: Any, customers: Any, demand: Any
) -> None:
    description = subject.asked(questions.FEEDER).description
    network, unit = description.root.detail, description.time_unit
    customers = node_attribute(network, "customers") if customers is None else customers
    demand = node_attribute(network, "demand") or node_attribute(network, "load") if demand is None else demand
    if unit is None or customers is None:
        needed = "time_unit= to load or with_values" if unit is None else "customers="
        raise ModelError(f"a feeder's report needs the nodes' attribute 'customers', and a unit of time: give {needed}")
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
    pairs += [("Energy not supplied", energy_in_words(found))] if "demand" in found else []
    pairs += [("Customers", f"{sum(found['customers'].values()):,.12g}")]
    served = [
        node for node in found["customers"] if any(key in found and found[key][node] for key in ("customers", "demand"))
    ]
    points = [
        [label(node), labels.get(node, ""), figure(found["frequency"][node] * yearly)]
        + [figure(found["unavailability"][node] * HOURS), figure(found["duration"][node] * hours)]
        + [figure(found[key][node], 9) if key in found else "" for key in ("customers", "demand")]
        for node in served
    ]
    worst = (
        f"<li><b>{text(_full_name(x, description))}</b>: {percent(share).text} of SAIDI.</li>"
        for x, share in found.shares["saidi"].items()
        if share > 0
    )
    delay = in_a_fitting_unit(switching_time(switching, unit), unit)
    assumptions = [
        ONE_FAULT,
        "A fault opens the nearest breaker, recloser, sectionaliser or fuse that operates. The zone between the "
        "devices round the fault waits for the repair. Momentary interruptions are not counted.",
        f"Other loads are back after {delay or 'no time'}, if a route is left.",
        f"A normally open tie takes the load with a probability of {number(transfer)}. "
        "Capacities and voltages are not checked.",
        "The sources and the devices do not fail by themselves. Planned outages are not counted.",
    ]
    legend = (
        "Supply runs from left to right. A filled square clears faults, an open one only isolates, and a dashed line "
        "is an open tie. Dots are load points."
    )
    header = ["Node", "Label", "Interruptions a year", "Hours a year", "Hours each", "Customers"]
    power = f" ({named})" if (named := power_unit(network, demand)) else ""
    content = {
        "Result": paragraph(lead, "lead")
        + facts(pairs)
        + f"<h3>What matters most</h3><ol>{''.join(islice(worst, 3))}</ol>",
        "The feeder": drawn(lambda: _picture(network, set(served)), legend),
        "Load points": table([*header, f"Demand{power}"], points, 200),
        "Sections": _sections(description, found, yearly, hours),
        "Assumptions": bullets(assumptions),
    }
    used = (node_attribute(network, x) for x in (customers, demand) if isinstance(x, str))
    write_study(content, description.origin, path, title or "Reliability of a feeder", *used)


def _ids(name: Any, description: Description) -> str:
    entry = description.inventory.entries[description.inventory.index[name]]
    return description.labels.get(name) or ", ".join(label(x) for x in entry.aliases if not isinstance(x, tuple))


def _full_name(name: Any, description: Description) -> str:
    return f"{link_name(name)} ({ids})" if (ids := _ids(name, description)) else link_name(name)


def _sections(description: Description, found: Any, yearly: float, hours: float) -> str:
    """List every link with its switchgear, and every node that fails, by their shares of SAIDI."""
    network, elements = description.root.detail, elements_of(description.root) or []
    data = network.link_data or [{}] * len(network.links)
    places = [(position, (network.nodes[u], network.nodes[v])) for u, v, position in network.links]
    places += [(position, node) for node, position in zip(network.nodes, network.node_inputs)]
    rows: list[list[Any]] = []
    for (position, place), gear, more in zip_longest(places, switchgear_of(data), data):
        name, devices = elements[position].component, _in_words(gear or {})
        ids = [label(cell) for key, cell in (more or {}).items() if meaning_of(key) == "name"]
        ids = ids or (
            [] if name is None else [_ids(name, description) or ("" if isinstance(name, tuple) else label(name))]
        )
        if name in found.shares["saidi"]:
            value: Any = description.inventory.entries[description.inventory.index[name]].value
            law, place = value.law.simplified(), name if isinstance(name, tuple) else place
            shares = [percent(found.shares[x][name]) if x in found.shares else "" for x in ("saifi", "saidi", "energy")]
            rows.append(
                [
                    link_name(place),
                    ", ".join(ids),
                    devices,
                    figure(law.rate * yearly),
                    figure(hours / law.repair_rate),
                    *shares,
                ]
            )
        elif gear is not None:
            rows.append([link_name(place), ", ".join(ids), devices, *[""] * 5])
    header = ["Section", "ID", "Device", "Faults a year", "Hours to repair", "Share of SAIFI", "Share of SAIDI"]
    return table([*header, "Share of the energy"], sorted(rows, key=lambda row: -row[6].value if row[6] else 1), 200)


def _in_words(gear: dict[str, Any]) -> str:
    phrases = {
        "device": "{}", "device_at": "at the end: {}", "far_device": "{} at the far end",
        "from_device": "{} at the end 'from'", "to_device": "{} at the end 'to'", "operates": "operates with {}",
    }  # fmt: skip
    words = [phrase.format(gear[key]) for key, phrase in phrases.items() if key in gear]
    return ", ".join([*words, "normally open"] if is_tie(gear) else words)


def _picture(network: Network, load_points: set[Any]) -> Any:
    """Each section keeps the line of its parent if it feeds the most, and else it branches off below."""
    sections, ties = radial(network)
    size, children = [1] * len(sections), defaultdict[int | None, list[int]](list)
    for i, section in reversed(list(enumerate(sections))):
        children[section.parent].append(i)
        if section.parent is not None:
            size[section.parent] += size[i]
    at, lines, stack = np.zeros((len(sections), 2)), -1, [(i, True) for i in children[None]]
    while stack:
        i, is_new_line = stack.pop()
        lines, (node, parent, *_) = lines + is_new_line, sections[i]
        step = 0.75 if node is None else 0.25 if parent is not None and sections[parent].node is None else 1
        at[i] = 0 if parent is None else at[parent, 0] + step, -lines
        onward = sorted(children[i], key=size.__getitem__)
        stack += [(child, child != onward[-1]) for child in onward]
    is_named = len(network.nodes) <= _MOST_NAMED
    ax: Any = axes(None, min(9.5, 1.5 + 1.1 * at[:, 0].max()), min(14, 0.8 + 0.3 * (lines + 1)))
    place = {section.node: at[i] for i, section in enumerate(sections)}
    wires, marks = [], defaultdict[bool, list[Any]](list)
    for i, (node, parent, _, trips) in enumerate(sections):
        if parent is not None:
            wires.append([at[parent], (at[parent, 0], at[i, 1]), at[i]])
            if trips is not None:
                marks[trips != 0].append((at[parent, 0] + (0 if sections[parent].node is None else 0.25), at[i, 1]))
        if node is not None and is_named:
            is_end, words = not children[i], label(network.nodes[node])
            style = {"ha": "left", "va": "center"} if is_end else {"ha": "center", "va": "bottom"}
            ax.annotate(
                words,
                at[i],
                (6, 0) if is_end else (0, 4),
                textcoords="offset points",
                fontsize=8,
                parse_math=False,
                **style,
            )
    ax.add_collection(LineCollection(wires, colors=INK, linewidths=1))
    for u, v in ties:
        bend = {"arrowstyle": "-", "linestyle": "--", "color": ORANGE, "connectionstyle": "arc3,rad=0.15"}
        ax.annotate("", place[u], place[v], arrowprops=bend)
    for clears, points in marks.items():
        ax.scatter(
            *np.reshape(points, (-1, 2)).T,
            24 if is_named else 5,
            INK if clears else "white",
            "s",
            edgecolors=INK,
            zorder=3,
        )
    dots = [place[v] for v, node in enumerate(network.nodes) if node in load_points]
    ax.scatter(*np.reshape(dots, (-1, 2)).T, 26 if is_named else 5, BLUE, zorder=3)
    ax.set(xlim=(-0.4, at[:, 0].max() + 0.7), ylim=(-lines - 0.6, 0.9))
    ax.set_axis_off()
    return ax
