"""Pictures of safety functions: unavailability over time, and event trees."""

from __future__ import annotations

import textwrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from reliabdd.analysis.over_time.availability import unavailability_curve
from reliabdd.analysis.studies.sequences import EventTreesBase, sequences_of
from reliabdd.errors import ModelError
from reliabdd.model.inputs.aliases import Time, Values
from reliabdd.model.inputs.arguments import positive_number
from reliabdd.model.inputs.names import some
from reliabdd.plot.canvas import BLUE, GREY, INK, axes, legend_text, require_small, write
from reliabdd.query.subject import SystemBase, subject_of
from reliabdd.results.text import label, number

_SIL_COLOURS = ("#fbe3d6", "#fdf3d0", "#e5f2d9", "#d8ecf3")


def unavailability(
    system: SystemBase, p: Values | None = None, t: float | str | None = None, *, q: Values | None = None,
    sil: bool = True, label: str | None = None, ax: Axes | None = None,
) -> Axes:  # fmt: skip
    """Draw the unavailability from 0 to `t`, with its mean and the bands of the safety integrity levels (SIL).

    Parameters
    ----------
    system : System
        Its components may be repairable or proof-tested.
    p : value or mapping, optional
        The components' values. Stored values serve for the rest.
    t : float
        The end of the period.
    q : value or mapping, optional
        In place of `p`: the probability that a component has failed.
    sil : bool, default True
        Whether to shade the bands of PFDavg in IEC 61508.
    label : str, optional
        The curve's name in the legend, for comparing designs on the same axes.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Examples
    --------
    >>> import reliabdd as rb
    >>> ax = rb.plot.unavailability(rb.parallel("a", "b"), rb.proof_tested(5e-6, 8760), t=3 * 8760)
    """
    subject = subject_of(system)
    end, unit = positive_number(t, "t"), subject.description.time_unit
    times, curve, mean = unavailability_curve(subject, p, q, end, most_tests=5000)
    ax = axes(ax, 7.0, 4.2)
    is_first, lowest = not ax.lines, ax.get_ylim()[0] if ax.lines else np.inf
    [line] = ax.plot(times, curve, lw=1.6, color=BLUE if is_first else f"C{len(ax.lines) // 2}")
    named = legend_text(label or "")
    ax.axhline(mean, color=line.get_color(), ls="--", label=f"{named + ': ' * bool(named)}mean {number(mean, 3)}")
    if mean > 0:
        ax.set_yscale("log")
        ax.set_ylim(min(lowest, mean / 60), min(1.0, max(curve.max() * 6, 0 if is_first else ax.get_ylim()[1])))
    for level, colour in enumerate(_SIL_COLOURS if sil and is_first and mean > 0 else (), 1):
        ax.axhspan(10.0 ** -(level + 1), 10.0**-level, color=colour, zorder=0, lw=0)
        place = {"transform": ax.get_yaxis_transform(), "clip_on": True, "ha": "right", "color": "#55616d"}
        write(ax, (0.995, 10.0 ** -(level + 0.15)), f"SIL {level}", **place)
    ax.set(xlim=(0, end), xlabel=f"time{f' ({unit})' if unit else ''}", ylabel="unavailability")
    ax.legend(loc="lower right")
    return ax


def event_tree(
    trees: EventTreesBase, initiating_event: str | None = None, p: Values | None = None, t: Time | None = None, *,
    q: Values | None = None, ax: Axes | None = None,
) -> Axes:  # fmt: skip
    """Draw an event tree from left to right, with the exact probability of each path.

    Parameters
    ----------
    trees : EventTrees
        From `load_event_trees`.
    initiating_event : str, optional
        It is needed where the model has several.
    p, t, q : optional
        The reliabilities or lifetimes, the mission time, or the failure probabilities, as in `System.reliability`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Examples
    --------
    >>> import reliabdd as rb
    >>> ax = rb.plot.event_tree(rb.load_event_trees("examples/leak.xml"))
    """
    model = sequences_of(trees)
    events = list(dict.fromkeys(event for event, _ in model.by_sequence))
    event = events[0] if initiating_event is None and len(events) == 1 else initiating_event
    if event not in events:
        raise ModelError(f"choose one of the initiating events {some(events)}")
    paths, labels = [path for path in model.paths if path.initiating_event == event], model.description.labels
    require_small(len(paths), 200, "paths", "print the probabilities instead")
    chances = model.of_each_path(paths, p, q, t)
    columns = _columns([[name for name, _ in path.states] for path in paths])
    ax = axes(ax, 3.6 + 1.15 * len(columns), 1.2 + 0.38 * len(paths))
    for x, name in enumerate([event, *columns]):
        write(ax, (x - 0.5, -0.9), textwrap.fill(labels.get(name, label(name)), 14), va="bottom", weight="bold")
        ax.plot([x, x], [-0.8, len(paths) - 0.5], color=GREY, lw=0.4, ls=":")
    rows: dict[Any, int] = {}  # a branch runs in the row of its first path
    for row, path in enumerate(paths):
        start = -1
        for depth, (name, state) in enumerate(path.states):
            above, x = rows.setdefault(path.states[:depth], row), columns.index(name)
            if rows.setdefault(path.states[: depth + 1], row) == row:
                ax.plot([x, x], [above, row], color=INK, lw=1.1)
                write(ax, (x + 0.05, row - 0.06), label(state), ha="left", va="bottom", fontsize=7, color="#55616d")
                start = x if above != row else start
        ax.plot([start, len(columns)], [row, row], color=INK, lw=1.1)
        chance = number(chances[row], 3)
        outcome = f"{chance:<9} {labels.get(path.sequence, label(path.sequence))}"
        write(ax, (len(columns) + 0.1, row), outcome, ha="left", family="monospace")
    ax.set(xlim=(-1.05, len(columns) + 2), ylim=(len(paths) - 0.4, -1.9))
    ax.set_axis_off()
    return ax


def _columns(orders: list[list[str]]) -> list[str]:
    """The functional events, each after those that come before it on some path."""
    columns: list[str] = []
    for order in sorted(orders, key=len, reverse=True):
        for place, name in enumerate(order):
            if name not in columns:
                columns.insert(columns.index(order[place - 1]) + 1 if place else 0, name)
    return columns
