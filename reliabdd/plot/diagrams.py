"""The binary decision diagram."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from reliabdd.engine.diagram.layers import FAILS, FIRST_NODE, WORKS
from reliabdd.engine.subject import Subject, SystemBase, subject_of
from reliabdd.plot.canvas import BLUE, INK, ORANGE, PAPER, axes, connect, dots, require_small, wrapped, write

_MOST_NODES = 150


def _reduced_nodes(subject: Subject) -> tuple[list[tuple[int, int, int]], int]:
    """(component, low, high) of each node of the reduced diagram, bottom up, and the root's number."""
    advice = "see System.size, or draw a part"
    require_small(max(len(subject.inventory.names), subject.compiled.tree.size() // 20), _MOST_NODES, "nodes", advice)
    module, inputs = subject.compiled.single.branches[-1]
    whole = module.diagram()
    require_small(whole.size // 50, _MOST_NODES, "nodes", advice)
    number: dict[tuple[int, int, int], int] = {}

    def shared(variable: int, low: int, high: int) -> int:
        return low if low == high else number.setdefault((inputs[variable], low, high), FIRST_NODE + len(number))

    root = whole.fold(FAILS, WORKS, np.frompyfunc(shared, 3, 1))[whole.root]
    require_small(len(number), _MOST_NODES, "nodes", advice)
    return list(number), root


def diagram(system: SystemBase, *, ax: Axes | None = None) -> Axes:
    """Draw the system as one reduced decision diagram.

    From each component a solid line leads on if it works, and a dashed one if it has failed.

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
        If the diagram has more than 150 nodes.

    Examples
    --------
    >>> import reliabdd as rb
    >>> ax = rb.plot.diagram(rb.catalog.bridge())
    """
    subject = subject_of(system).asked("plot.diagram")
    nodes, root = _reduced_nodes(subject)
    layers: dict[int, list[int]] = {}
    for cell in reversed(range(FIRST_NODE, FIRST_NODE + len(nodes))):
        layers.setdefault(nodes[cell - FIRST_NODE][0], []).append(cell)
    widest = max(map(len, layers.values()), default=1)
    at: dict[int, Any] = {FAILS: (-0.6 - widest / 6, -len(layers)), WORKS: (0.6 + widest / 6, -len(layers))}
    pull: dict[int, list[float]] = {root: [0.0]}
    for depth, cells in enumerate(layers.values()):
        for place, cell in enumerate(sorted(cells, key=lambda cell: np.mean(pull[cell]))):
            at[cell] = (place - (len(cells) - 1) / 2, -depth)
            for child, side in zip(nodes[cell - FIRST_NODE][1:], (-0.3, 0.3)):
                pull.setdefault(child, []).append(at[cell][0] + side)
    ax = axes(ax, min(14, 3.6 + 0.55 * widest), min(20, 1.3 + 0.62 * len(layers)))
    for cell, (_, low, high) in enumerate(nodes, FIRST_NODE):
        for child, shade, dashes, bend in ((low, ORANGE, "--", 0.3), (high, BLUE, "-", -0.2)):
            skips = at[cell][1] - at[child][1] > 1
            connect(ax, at[cell], at[child], bend=bend * skips, color=shade, ls=dashes)
        dots(ax, at[cell], s=150, c=PAPER, edgecolors=INK)
    for cell, text, shade in ((FAILS, "fails", ORANGE), (WORKS, "works", BLUE)):
        if cell in pull:
            write(ax, at[cell], text, fontsize=9, color="white", bbox={"boxstyle": "square,pad=0.4", "color": shade})
    names = [wrapped(subject.inventory.names[slot]) for slot in layers]
    ax.set_yticks(range(0, -len(layers), -1), names, parse_math=False, usetex=False)
    ax.set(xticks=[], xlim=(-widest / 2 - 1, widest / 2 + 1), ylim=(-len(layers) - 0.5, 0.5))
    ax.tick_params(length=0)
    ax.grid(axis="y", alpha=0.2)
    ax.spines[:].set_visible(False)
    keys = [
        Line2D([], [], color=BLUE, label="works"),
        Line2D([], [], color=ORANGE, ls="--", label="has failed"),
    ]
    ax.legend(handles=keys, frameon=False, fontsize=8, loc="upper right")
    return ax
