"""The report on generation adequacy, and the end that it shares with that on a feeder."""

from collections import Counter
from typing import Any

import numpy as np

from reliabdd.errors import ModelError
from reliabdd.model.description import Origin
from reliabdd.model.inputs.arguments import is_symbolic
from reliabdd.plot.canvas import BLUE, axes
from reliabdd.report.closing import about, terms_in
from reliabdd.report.markup import bullets, drawn, facts, figure, paragraph, table
from reliabdd.report.opening import as_entered, how_it_was_read
from reliabdd.report.sheet import checked_target, write_page
from reliabdd.results.text import number

_OUTAGE_ROWS = 40


def write_study(sections: dict[str, str], origin: Origin | None, path: Any, title: str, *used: str | None) -> None:
    notes = [pair for pair in how_it_was_read(origin, used) if pair[1]] if origin else []
    sections["Assumptions"] += facts(notes) if notes else ""
    sections |= {"Definitions": facts(terms_in(" ".join(sections.values()))), "About this report": about(origin)}
    write_page(checked_target(path, origin), title, sections)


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
        "Inputs": as_entered(origin)
        + "<h3>The units, as used</h3>"
        + table([f"Capacity ({power})", "Units", "Forced outage rate"], units, 200),
        "Outage table": paragraph(f"These are {len(shown)} of its {len(capacities):,} rows.", "note")
        + table([f"Out ({power})", f"In service ({power})", "Probability", "Of so much out, or more"], outages, 200),
        "Assumptions": bullets(assumptions),
    }
    write_study(content, origin, path, title or "Generation adequacy")
