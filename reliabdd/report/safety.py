"""What a report says of a safety function: its caveats, its figures, its inputs and its pictures, by subsystem."""

from functools import partial
from typing import Any

from reliabdd import plot
from reliabdd.analysis.studies.safety import doubt_about_the_period, sil, without_common_cause
from reliabdd.errors import ModelError
from reliabdd.model.components.inventory import Entry, Inventory
from reliabdd.model.description import Description
from reliabdd.model.inputs.aliases import Name
from reliabdd.model.logic.structure import Node, bottom_up, leaf
from reliabdd.model.logic.voting import settings_of
from reliabdd.query.subject import SystemBase
from reliabdd.report.markup import Number, drawn, figure, paragraph, percent, table
from reliabdd.report.study import Study
from reliabdd.results.text import label, number
from reliabdd.runtime.quiet import warnings_hidden

_STAGES_IN_A_ROW, _SHARES = 3, ("beta", "beta_d", "coverage")


def caveats(study: Study) -> str:
    """Say what flatters the SIL in the headline."""
    if not (study.is_tested and study.of == "mean_unavailability"):
        return ""
    lacking, sentences = without_common_cause(study.description), []
    if lacking != []:
        whose = f"the channels of {', '.join(map(label, lacking))}" if lacking else "its redundant parts"
        sentences.append(
            f"This SIL rests on no common cause among {whose}. With the usual β of 2% to 10%, PFDavg can be many "
            "times higher."
        )
    if doubt := doubt_about_the_period(study.description, study.t):
        sentences.append(f"T{doubt.partition(':')[0][1:]}.")
    return "".join(paragraph(sentence, "verdict caveat") for sentence in sentences)


def shares_by_subsystem(study: Study) -> dict[Name, float]:
    """Give the share of the risk of each voted group and of each component outside one, the largest first."""
    grouped = {member for name in study.votes for member in study.description.groups[name].components}
    shares = {name: float(x) for name, x in study.ranked["criticality"].items() if name not in grouped}
    shares |= {name: float(study.ranked.groups[name]["criticality"]) for name in study.votes}
    return dict(sorted(shares.items(), key=lambda pair: -pair[1]))


def figures(study: Study) -> str:
    if not (study.rule and study.is_tested and study.description.groups):
        return ""
    try:
        with warnings_hidden():  # The headline has the caveats.
            found = sil(study.subject, study.t)
    except ModelError:  # It has other laws than a safety function's.
        return ""
    rows = [
        [label(name), voting(study, name), *("" if x is None else figure(x, 3) for x in numbers)]
        + ["" if share is None else percent(share)]
        for name, *numbers, share in found._records().rows
    ]
    words = (
        f"The frequency of dangerous failures whose last event is undetected, PFH, is {number(found.pfh, 3)} per hour. "
        f"With detected ones it is {number(found.frequency, 3)}. A share is the part of PFDavg that would go if the "
        "subsystem never failed."
    )
    if any(row[3] for row in rows):
        words += " The first-order figures are by the simplified formulas of IEC 61508-6."
    header = ["Subsystem", "Voting", "PFDavg", "First order", "PFH", "First order", "Share"]
    return paragraph(words) + table(header, rows)


def voting(study: Study, name: Name) -> str:
    return f"{vote.detail}oo{len(vote.inputs)}" if (vote := study.votes.get(name)) else ""


def inputs(study: Study) -> str:
    """Give the voted groups in the standard's terms, worked back from the values that were used."""
    unit, rows = study.description.time_unit or "time unit", []
    for name, vote in study.votes.items():
        if given := settings_of(study.description, name, vote):
            shown: dict[str, Any] = {key: figure(x, 6) if x else "" for key, x in given.items()}
            shown |= {key: Number(given[key], f"{number(100 * float(given[key]), 4)}%") for key in _SHARES}
            sooner = given["partial_interval"] and (
                f"{number(100 * float(given['partial_coverage']), 4)}% every {study.time(given['partial_interval'])}"
            )
            rows.append([
                label(name), voting(study, name), shown["du"], shown["dd"], shown["beta"],
                shown["beta_d"] if given["dd"] else "", shown["interval"], shown["coverage"], shown["overhaul"],
                shown["mttr"], sooner or "", "yes" if given["staggered"] else "",
            ])  # fmt: skip
    header = [
        "Subsystem", "Voting", f"λDU (1/{unit})", f"λDD (1/{unit})", "β", "βD", f"T1 ({unit})", "Test coverage",
        f"T2 ({unit})", f"MTTR ({unit})", "Partial test", "Staggered",
    ]  # fmt: skip
    return f"<h3>The subsystems, as used</h3>{table(header, rows, 200)}" if rows else ""


def block_diagram(study: Study) -> str:
    """Each channel is one block, with its common cause in series, and a long loop runs on in further rows."""
    description, simple = study.description, dict[Node, Node]()
    names = {vote: name for name, vote in study.votes.items()}
    for node in bottom_up(description.root):
        simple[node] = Node(node.kind, [simple[part] for part in node.inputs], node.detail)
        if (name := names.get(node)) is not None:
            channels = [leaf(f"{name} {i}" if len(node.inputs) > 1 else name) for i in range(1, len(node.inputs) + 1)]
            simple[node] = Node("at_least", channels, node.detail) if len(channels) > 1 else channels[0]
            if description.groups[name].joints and len(channels) > 1:
                simple[node] = Node("and", [simple[node], leaf(f"{name}, common cause")])

    def stages(node: Node) -> list[Node]:
        return (
            [x for part in node.inputs for x in stages(part)] if node.kind == "and" and node.inputs else [simple[node]]
        )

    listed, pictures = stages(description.root), []
    for start in range(0, len(listed), _STAGES_IN_A_ROW):
        root = Node("and", listed[start : start + _STAGES_IN_A_ROW])
        parts = Inventory(Entry(x.detail) for x in bottom_up(root) if x.kind == "component")
        row = SystemBase(Description(root, parts))
        caption = "The loop, continued." if start else "The function works while there is a way from left to right."
        pictures.append(drawn(partial(plot.blocks, row), caption))
    return "".join(pictures)
