"""What reliability costs."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes

from reliabdd.analysis.design.allocation import Problem
from reliabdd.model.inputs.aliases import UnitOptions, Values
from reliabdd.plot.canvas import BLUE, GREY, ORANGE, axes, legend_text
from reliabdd.query.subject import SystemBase, subject_of

_BUDGETS = 40


def allocation(
    system: SystemBase, options: UnitOptions, limits: Mapping[str, float] | None = None, *, target: float | None = None,
    max_units: int = 8, mixing: bool = True, seconds: float | None = 20, t: float | None = None,
    label: str | None = None, ax: Axes | None = None, p: Values | None = None, q: Values | None = None,
) -> Axes:  # fmt: skip
    """Draw the best reliability against the cost, and mark the design that `allocate` chooses.

    Each dot is the best design for one of 40 budgets, under the other limits. A hollow one is not proved best. The
    scale gives each further nine the same height.

    Parameters
    ----------
    system : System
        It must be coherent.
    options, limits, target, max_units, mixing
        As in `System.allocate`. The types need a "cost".
    seconds : float, default 20
        The most time for the whole curve, and as much again for the chosen design.
    t : float, optional
        The mission time, which lifetimes need.
    label : str, optional
        The curve's name in the legend, for comparing systems on the same axes.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.
    p, q : optional
        As in `System.allocate`.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Examples
    --------
    >>> import reliabdd as rb
    >>> options = {"pump": [{"p": 0.9, "cost": 2}], "valve": [{"p": 0.95, "cost": 1}]}
    >>> ax = rb.plot.allocation(rb.series("pump", "valve"), options, {"cost": 8})
    """
    problem = Problem(subject_of(system).with_values(p, q), options, max_units, mixing, t)
    chosen = problem.allocation(limits, target, seconds, SystemBase)
    others, least, found = problem.checked(limits, 0)[0], problem.least("cost"), {}
    for budget in np.linspace(least, 1.5 * chosen.used["cost"], _BUDGETS):
        own = problem.solve(others | {"cost": budget}, None, seconds and seconds / _BUDGETS)
        if own.counts:
            found[problem.used(own.counts)["cost"], 1 - own.value] = own.is_proved
    ax = axes(ax)
    costs, works = np.array(sorted(found)).T
    colour, is_first = f"C{len(ax.collections) // 2}" if ax.collections else BLUE, not ax.collections
    ax.step(costs, np.maximum.accumulate(works), where="post", color=colour, label=label and legend_text(label))
    ax.scatter(
        costs, works, 18, [colour if found[key] else "white" for key in sorted(found)], edgecolors=colour, zorder=3
    )
    mark = {"marker": "*", "s": 160, "color": ORANGE, "zorder": 4, "label": "chosen" if is_first else None}
    ax.scatter(chosen.used["cost"], float(chosen.reliability), **mark)  # type: ignore[arg-type]
    if "cost" in others:
        ax.axvline(others["cost"], color=GREY, ls="--", lw=1)
    if target is not None:
        ax.axhline(target, color=GREY, ls="--", lw=1)
    if works.min() > 0 and works.max() < 1:
        ax.set_yscale("logit")
        ax.yaxis.set_major_formatter(lambda value, _: f"{value:.12g}")
        ax.yaxis.set_minor_formatter(lambda value, _: f"{value:.12g}" if np.ptp(np.log10(1 - works)) < 1 else "")
    ax.set(xlabel="cost", ylabel="reliability")
    ax.grid(alpha=0.25)
    ax.legend(loc="lower right")
    return ax
