"""Networks, and the steps that reduce them."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import replace
from typing import Any

import networkx as nx
import numpy as np
from matplotlib import colormaps, colors, patheffects
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.transforms import offset_copy

from reliabdd.aliases import (
    Time,
    Values,
)
from reliabdd.errors import ModelError
from reliabdd.model.network import PERFECT, Network, elements_of, node_labels
from reliabdd.plot.canvas import BLUE, GREY, INK, ORANGE, axes, connect, dots, require_small, short, write
from reliabdd.results.reductions import Reduction
from reliabdd.results.text import label, number
from reliabdd.system import System

_HALO = [patheffects.withStroke(linewidth=2.5, foreground="white")]
_PLATE = {"boxstyle": "round,pad=0.2", "color": "white"}
_SHOWN_DECADES = 6


def _positions(net: Network) -> np.ndarray:
    if all(net.coordinates):
        return np.array(net.coordinates)
    if all(isinstance(v, tuple) and len(v) == 2 and all(isinstance(x, int) for x in v) for v in net.nodes):
        return np.array([(j, -i) for i, j in np.array(net.nodes)], float)  # a grid's nodes are their places
    require_small(len(net.nodes), 1000, "nodes without coordinates", "give each node a 'pos' attribute")
    graph = nx.Graph(link[:2] for link in net.links)
    graph.add_nodes_from(range(len(net.nodes)))
    placed = _layout(graph)
    return np.array([placed[v] for v in range(len(net.nodes))])


def _layout(graph: Any) -> dict[Any, Any]:
    if 2 < len(graph) <= 300 and nx.is_connected(graph):
        return nx.kamada_kawai_layout(graph)
    return nx.spring_layout(graph, seed=0)


def _scale(values: list[float]) -> Any:
    """Importances span decades, so the scale is logarithmic where they do."""
    sizes = [x for x in values if 0 < x < math.inf] or [1.0]
    top, bottom = max(sizes), max(min(sizes), max(sizes) * 10.0**-_SHOWN_DECADES)
    norm = colors.LogNorm(bottom, top, clip=True) if top > 30 * bottom else colors.Normalize(0, top, clip=True)
    return ScalarMappable(norm, colors.ListedColormap(colormaps["YlOrRd"](np.linspace(0.2, 1, 256))))


def network(
    system: System,
    p: Values | None = None,
    *,
    q: Values | None = None,
    t: Time | None = None,
    measure: str | None = "birnbaum",
    ax: Axes | None = None,
) -> Axes:
    """Draw a network, with its links and nodes coloured by their importance.

    Nodes stand at their `pos`, `x` and `y`, or longitude and latitude, where all have one.

    Parameters
    ----------
    system : System
        A network.
    p : value or mapping, optional
        The probability that a component works, or its lifetime: one value for all components, or a mapping from
        names to values. Stored values serve for the rest.
    q : value or mapping, optional
        In place of `p`: the probability that a component has failed.
    t : float or array, optional
        The mission time, which lifetimes need.
    measure : str or None, default "birnbaum"
        A measure of `System.importance`, or None for no colours. Without values, structural importance is drawn.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Raises
    ------
    TooLargeError
        If there are more than 5,000 links, or 1,000 nodes without coordinates.

    Examples
    --------
    >>> import reliabdd as rb
    >>> ax = rb.plot.network(rb.catalog.grid(4), 0.9)
    """
    root, inventory = system._description.root, system._inventory
    elements = elements_of(root)
    if elements is None:
        raise ModelError("this system is no plain network: use plot.blocks or plot.fault_tree")
    net: Network = root.detail
    require_small(len(net.links), 5000, "links", "use plot.importance")
    at = _positions(net)
    values: list[float] = []
    if measure is not None:
        if p is None and q is None and not all(entry.value for entry in inventory.entries):
            p, measure = 0.5, "structural"
        table = system.importance(p, q=q, t=t)
        table._measures.values.single("a picture of a network")
        column = table[measure]
        shown = (element.risks if element.component is None else [element.component] for element in elements[:-1])
        values = [max((abs(float(column[name])) for name in names), default=0.0) for names in shown]
    scale = _scale(values)

    def level(position: int) -> float | None:
        if position == PERFECT or not values or not values[position] > 0:
            return None
        return float(scale.norm(min(values[position], scale.norm.vmax or 1.0)))

    def colour(position: int, plain: Any) -> Any:
        share = level(position)
        return plain if share is None else scale.cmap(min(share, 0.999))

    ax = axes(ax, 7.0, 5.0 if len(net.nodes) < 20 else 6.6)
    repeats, straight = Counter(frozenset(link[:2]) for link in net.links), []
    drawn: Counter[frozenset[int]] = Counter()
    for tail, head, position in sorted(net.links, key=lambda link: level(link[2]) or 0):
        ends = frozenset((tail, head))
        width, shade = 1 + 3 * (level(position) or 0), colour(position, GREY)
        bend = 0.3 * (drawn[ends] - (repeats[ends] - 1) / 2) * (1 if tail < head else -1)
        drawn[ends] += 1
        if tail == head:
            dots(ax, at[tail], s=350, facecolors="none", edgecolors=GREY)
        elif bend or net.directed:
            connect(ax, at[tail], at[head], net.directed, bend, color=shade, lw=width, shrinkB=8 * net.directed)
        else:
            straight.append((at[[tail, head]], shade, width))
        if len(net.links) <= 30 and not isinstance(elements[position].component, tuple | None):
            write(
                ax,
                (at[tail] + at[head]) / 2,
                short(elements[position].component),
                color=BLUE,
                fontsize=9,
                bbox=_PLATE,
            )
    if straight:
        segments, shades, widths = zip(*straight)
        ax.add_collection(LineCollection(segments, colors=shades, linewidths=widths, capstyle="round"))
    labels = node_labels(net)
    named = replace(net, nodes=tuple(labels.get(node, node) for node in net.nodes))
    _draw_nodes(ax, named, at, [colour(position, "white") for position in net.node_inputs])
    if values:
        ax.figure.colorbar(scale, ax=ax, shrink=0.7, label=f"{str(measure).replace('_', ' ').capitalize()} importance")
    return ax


def _with_room_for_a_label(net: Network, at: np.ndarray, marked: set[int]) -> list[int]:
    """The marked nodes, and in a small network all others whose label would cover none before it."""
    chosen = sorted(marked)[:20]
    places = at / max(np.ptp(at, axis=0).max(), 1e-12)
    half = [0.009 * len(short(node, 18)) for node in net.nodes]
    for v in range(len(net.nodes)) if len(net.nodes) <= 60 else ():
        if not any((np.abs(places[v] - places[w]) < (half[v] + half[w], 0.022)).all() for w in chosen):
            chosen.append(v)
    return chosen


def _draw_nodes(ax: Axes, net: Network, at: np.ndarray, shades: list[Any]) -> None:
    marked = {*net.sources, *net.terminals} if len(net.terminals) < len(net.nodes) else set()
    size = min(60.0, 1500 / len(net.nodes) + 4) * (2.5 if max(net.node_inputs) != PERFECT else 1)
    dots(ax, at, s=size, c=colors.to_rgba_array(shades), edgecolors=INK, linewidths=0.8)
    dots(ax, at[sorted(marked)], s=size + 130, marker="s", facecolors="none", edgecolors=BLUE, linewidths=1.8)
    for v in _with_room_for_a_label(net, at, marked):
        style = {
            "fontsize": 9 if v in marked or len(net.nodes) < 20 else 6.5,
            "weight": "bold" if v in marked else None,
        }
        text = write(ax, at[v], short(net.nodes[v], 18), va="bottom", path_effects=_HALO, **style)
        text.set_transform(
            offset_copy(
                ax.transData, ax.get_figure(root=True), y=8 if v in marked else 2 + size**0.5 / 2, units="points"
            )
        )
    on_a_map = bool(
        np.abs(at).max() <= 180
        and np.abs(at[:, 1]).max() < 80
        and np.ptp(at[:, 1]) < abs(at[:, 1].mean())
        and (at % 1).any()
    )
    ax.set_aspect(1 / math.cos(math.radians(at[:, 1].mean())) if on_a_map else 1, adjustable="datalim")
    ax.margins(0.08)
    ax.set_axis_off()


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
    at = at if all(at.values()) else _layout(nx.Graph(steps.start))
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
                path_effects=_HALO,
            )
    for v, data in graph.nodes(data=True):
        fill = INK if data["terminal"] else "white"
        dots(ax, at[v], s=170 if small else 30, c=fill, edgecolors=ORANGE if "p" in data else INK)
        if small:
            write(ax, at[v], short(v, 5), fontsize=6.5, color="white" if data["terminal"] else INK)
        if small and "p" in data:
            write(
                ax,
                at[v] + (0, -0.085),
                short(number(data["p"], 4), 12),
                fontsize=6.5,
                color=ORANGE,
                path_effects=_HALO,
            )
