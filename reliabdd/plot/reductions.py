"""The steps that reduce a network."""

from __future__ import annotations

import math
from typing import Any

import networkx as nx
import numpy as np
from matplotlib.axes import Axes

from reliabdd.errors import ModelError
from reliabdd.plot.canvas import (
    BLUE,
    GREY,
    HALO,
    INK,
    ORANGE,
    axes,
    connect,
    dots,
    require_small,
    short,
    wrapped,
    write,
)
from reliabdd.plot.layouts import layout
from reliabdd.results.reductions import Reduction
from reliabdd.results.text import label, number


def reduction(steps: Reduction, *, ax: Axes | None = None) -> Axes:
    """Draw a network after each step of a reduction, or for blocks the list of steps.

    Parameters
    ----------
    steps : Reduction
        The result of `System.reduce`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Raises
    ------
    TooLargeError
        If there are more than 40 steps.

    Examples
    --------
    >>> import reliabdd as rb
    >>> ax = rb.plot.reduction(rb.catalog.bridge().reduce(0.9))
    """
    if not isinstance(steps, Reduction):
        raise ModelError("plot.reduction draws the result of System.reduce")
    require_small(len(steps), 40, "steps", "print the reduction instead")
    if steps.start is None:
        ax = axes(ax, 7.5, 0.8 + 0.3 * len(steps))
        for row, step in enumerate(steps):
            new = ", ".join(f"{label(name)} = {number(value)}" for name, value in step.values.items())
            write(ax, (0, row), f"{row + 1}. {step.rule}", ha="left", fontsize=9, weight="bold")
            write(
                ax,
                (0.22, row),
                f"{short(', '.join(map(label, step.replaced)), 45)}  →  {short(new, 40)}",
                ha="left",
                fontsize=9,
            )
        ax.set(xlim=(0, 1), ylim=(len(steps), -1))
        ax.set_axis_off()
        return ax
    panels, rules = [("start", steps.start)], []
    for step in steps:
        rules.append(step.rule + (f", Ω = {short(number(step.omega, 4), 14)}" if step.omega != 1 else ""))
        if step.graph is not None:
            panels.append((" + ".join(rules[-2:]), step.graph))
            rules = []
    across = min(len(panels), 4 if len(panels) != 6 else 3)
    down = math.ceil(len(panels) / across)
    ax = axes(ax, 2.8 * across, 2.3 * down)
    at = dict(steps.start.nodes(data="pos"))
    at = at if all(at.values()) else layout(nx.Graph(steps.start))
    low, span = np.min(list(at.values()), axis=0), np.maximum(np.ptp(list(at.values()), axis=0), 1e-9)
    at = {v: (place - low) / span * (0.7, 0.6) + (0.15, 0.1) for v, place in at.items()}
    for count, (title, graph) in enumerate(panels):
        for v in graph:  # a star's centre stands among its corners
            if v not in at:
                at[v] = np.mean([at[w] for w in nx.all_neighbors(graph, v) if w in at] or [(0.5, 0.4)], axis=0)
        corner = np.array([count % across, -(count // across)])
        write(ax, corner + (0.5, 0.9), f"{count}. {title}" if count else title, fontsize=8.5, weight="bold")
        _draw_panel(ax, graph, {v: at[v] + corner for v in graph})
    ax.set(xlim=(0, across), ylim=(1 - down, 1))
    ax.set_axis_off()
    return ax


def _draw_panel(ax: Axes, graph: Any, at: dict[Any, np.ndarray]) -> None:
    small = graph.number_of_edges() <= 12
    for u, v, p in graph.edges(data="p"):
        connect(ax, at[u], at[v], graph.is_directed(), color=GREY, shrinkA=0, shrinkB=7 * graph.is_directed())
        if small:
            write(
                ax,
                (at[u] + at[v]) / 2,
                short(number(p, 4), 12),
                fontsize=6.5,
                color=BLUE,
                path_effects=HALO,
            )
    for v, data in graph.nodes(data=True):
        fill = INK if data["terminal"] else "white"
        dots(ax, at[v], s=170 if small else 30, c=fill, edgecolors=ORANGE if "p" in data else INK)
        if small:
            write(ax, at[v], wrapped(v, 5), fontsize=6.5, color="white" if data["terminal"] else INK)
        if small and "p" in data:
            write(
                ax,
                at[v] + (0, -0.085),
                short(number(data["p"], 4), 12),
                fontsize=6.5,
                color=ORANGE,
                path_effects=HALO,
            )
