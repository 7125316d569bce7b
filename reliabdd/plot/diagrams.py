"""The binary decision diagram."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from reliabdd.engine.diagram.layers import FAILS, FIRST_NODE, WORKS
from reliabdd.model import questions
from reliabdd.plot.canvas import BLUE, INK, ORANGE, PAPER, axes, dots, require_small, wrapped, write
from reliabdd.query.subject import Subject, SystemBase, subject_of

_MOST_NODES, _MOST_LAYERS, _MOST_WITH_ENDS = 800, 200, 30
_EDGES = (ORANGE, "--", -1), (BLUE, "-", 1)  # for "has failed" and for "works"


def _reduced_nodes(subject: Subject) -> tuple[list[tuple[int, int, int]], int]:
    """(component, low, high) of each node of the reduced diagram, bottom up, and the root's number."""
    advice = "see System.size, or draw a part"
    require_small(len(subject.inventory.names), _MOST_LAYERS, "components", advice)
    require_small(subject.compiled.tree.size() // 20, _MOST_NODES, "nodes", advice)
    module, inputs = subject.compiled.single.branches[-1]
    whole = module.diagram()
    require_small(whole.size // 50, _MOST_NODES, "nodes", advice)
    number: dict[tuple[int, int, int], int] = {}

    def shared(variable: int, low: int, high: int) -> int:
        return low if low == high else number.setdefault((inputs[variable], low, high), FIRST_NODE + len(number))

    root = whole.fold(FAILS, WORKS, np.frompyfunc(shared, 3, 1))[whole.root]
    require_small(len(number), _MOST_NODES, "nodes", advice)
    return list(number), root


def _placed(layers: list[list[int]], children: dict[int, tuple[int, int]]) -> dict[int, tuple[float, float]]:
    """Each node moves towards the mean of its neighbours, in sweeps down and up, which leaves few crossings."""
    parents: dict[int, list[tuple[int, int]]] = {}
    for cell, own in children.items():
        for child, (*_, side) in zip(own, _EDGES):
            parents.setdefault(child, []).append((cell, side))
    x, widest = dict.fromkeys(children, 0.0), max(map(len, layers), default=1)
    for sweep in range(9):
        for cells in layers[:: -1 if sweep % 2 else 1]:
            pulls = {cell: [x[above] + 0.3 * side for above, side in parents.get(cell, ())] for cell in cells}
            for cell in cells if sweep else ():
                pulls[cell] += [x[child] for child in children[cell] if child in x]
            gap = min(2.0, (widest / len(cells)) ** 0.5)
            for place, cell in enumerate(sorted(cells, key=lambda own: np.mean(pulls[own] or [0.0]))):  # noqa: B023
                x[cell] = (place - (len(cells) - 1) / 2) * gap
    return {cell: (x[cell], -depth) for depth, cells in enumerate(layers) for cell in cells}


def diagram(system: SystemBase, *, ax: Axes | None = None) -> Axes:
    """Draw the system as one reduced decision diagram.

    From each component a solid line leads on if it works, and a dashed one if it has failed. In a diagram of
    over 30 nodes, a line that decides the outcome ends at once, in a small square of that outcome's colour.

    Parameters
    ----------
    system : System
        The system to draw.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Raises
    ------
    TooLargeError
        If the diagram has more than 800 nodes.

    Examples
    --------
    >>> import reliabdd as rb
    >>> ax = rb.plot.diagram(rb.catalog.bridge())
    """
    subject = subject_of(system).asked(questions.PLOT_DIAGRAM)
    nodes, root = _reduced_nodes(subject)
    layers: dict[int, list[int]] = {}
    for cell in reversed(range(FIRST_NODE, FIRST_NODE + len(nodes))):
        layers.setdefault(nodes[cell - FIRST_NODE][0], []).append(cell)
    children = {cell: node[1:] for cell, node in enumerate(nodes, FIRST_NODE)}
    at, widest = _placed(list(layers.values()), children), max(map(len, layers.values()), default=1)
    is_large = len(nodes) > _MOST_WITH_ENDS
    size = (
        (min(24, 3.6 + 0.3 * widest), min(40, 1.3 + 0.42 * len(layers)))
        if is_large
        else (3.6 + 0.55 * widest, 1.3 + 0.62 * len(layers))
    )
    ax, used = axes(ax, *size), {root, *(child for own in children.values() for child in own)}
    ends = {FAILS: (-0.6 - widest / 6, -len(layers)), WORKS: (0.6 + widest / 6, -len(layers))}
    stubs: dict[int, list[Any]] = {FAILS: [], WORKS: []}
    for branch, (shade, dashes, side) in enumerate(_EDGES):
        paths = []
        for cell, own in children.items():
            start = np.array(at[cell])
            end = at.get(own[branch]) or (start + (0.28 * side, -0.36) if is_large else ends[own[branch]])
            stubs.get(own[branch], []).append(end)
            bend = (0.45 * side * (start[1] - end[1] > 1), 0)  # past the nodes of the layers that it skips
            paths.append(
                Path(np.array([start, (start + end) / 2 + bend, end]), [Path.MOVETO, Path.CURVE3, Path.CURVE3])
            )
        edges = Path.make_compound_path(*paths)
        ax.add_patch(PathPatch(edges, fill=False, color=shade, ls=dashes, lw=0.7 if is_large else 1.0))
    for places in [list(at.values())] if is_large else at.values():
        dots(ax, places, s=45 if is_large else 150, c=PAPER, edgecolors=INK, linewidths=0.8)
    for cell, text, shade in ((FAILS, "fails", ORANGE), (WORKS, "works", BLUE)):
        if is_large:
            dots(ax, stubs[cell], s=14, marker="s", color=shade, label=f"the system {text}")
        elif cell in used:
            write(ax, ends[cell], text, fontsize=9, color="white", bbox={"boxstyle": "square,pad=0.4", "color": shade})
    names = [wrapped(subject.inventory.names[slot]) for slot in layers]
    ax.set_yticks(range(0, -len(layers), -1), names, parse_math=False, usetex=False)
    ax.set(xticks=[], xlim=(-widest / 2 - 1, widest / 2 + 1), ylim=(-len(layers) - 0.5 + 0.9 * is_large, 0.5))
    ax.tick_params(length=0)
    ax.grid(axis="y", alpha=0.2)
    ax.spines[:].set_visible(False)
    keys = [
        Line2D([], [], color=BLUE, label="works"),
        Line2D([], [], color=ORANGE, ls="--", label="has failed"),
    ]
    ax.legend(handles=[*keys, *ax.get_legend_handles_labels()[0]], frameon=False, fontsize=8, loc="upper right")
    return ax
