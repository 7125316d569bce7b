"""Reliability polynomials: their curves, where they cross, and their roots."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle

from reliabdd.analysis.probabilities.reliability import bounds as bounds_of
from reliabdd.analysis.probabilities.reliability import probabilities
from reliabdd.errors import Error, ModelError, warn
from reliabdd.model.inputs.aliases import Numbers
from reliabdd.model.inputs.arguments import flag
from reliabdd.model.logic.structure import NEGATING, bottom_up
from reliabdd.plot.canvas import COLOURS, GREY, HALO, INK, axes, curve, legend_text, next_colour, require_small
from reliabdd.plot.charts import points_of, tidy
from reliabdd.symbolic.comparison import compare
from reliabdd.symbolic.reliability_polynomial import Curve, ReliabilityPolynomial, as_subject, in_flint, polynomial_of

_MOST_CURVES, _MOST_NAMED, _MOST_SETS_OF_ROOTS = 40, 10, 5_000


def _named(items: Any, label: Any, noun: str) -> list[tuple[str, Any]]:
    """One item, a list with as many labels, or a mapping from labels to items."""
    if isinstance(items, Mapping):
        items, label = list(items.values()), list(items) if label is None else label
    elif hasattr(items, "is_multigraph") or isinstance(items, str) or not isinstance(items, Iterable):
        return [(label or noun, items)]
    listed = list(items)
    names = [f"{label or noun} {i}" for i in range(len(listed))] if isinstance(label, str | None) else list(label)
    if not listed or len(names) != len(listed):
        raise ModelError(
            f"one or more systems are needed, with a label for each: there are {len(listed)} and {len(names)}"
        )
    return list(zip(map(str, names), listed))


def reliability(
    system: Curve | Iterable[Curve] | Mapping[str, Curve], p: Numbers | None = None, *, bounds: str | None = "auto",
    label: str | Sequence[str] | None = None, ax: Axes | None = None, difference: bool = False,
) -> Axes:  # fmt: skip
    """Draw R against a reliability p that all components share. Where curves cross, the proved crossings are marked.

    Parameters
    ----------
    system : System, ReliabilityPolynomial or graph; or a list of them, or a mapping from their labels
        What to draw.
    p : array, optional
        The values of p; by default 101 from 0 to 1.
    bounds : str or None, default "auto"
        The band to draw: "esary-proschan", "bonferroni" or None. "auto" takes the first, for one small coherent system.
    label : str or list of str, optional
        The curves' names in the legend.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.
    difference : bool, default False
        Whether to draw each R less that of the first, which parts curves that lie on each other.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Examples
    --------
    >>> import reliabdd as rb
    >>> ax = rb.plot.reliability({"bridge": rb.catalog.bridge(), "2 of 3": rb.k_of_n(2, "a", "b", "c")})
    """
    grid, named = np.linspace(0, 1, 101) if p is None else points_of(p, "p"), _named(system, label, "system")
    require_small(len(named), _MOST_CURVES, "curves", "use most_reliable to find the best")
    items = [x if isinstance(x, ReliabilityPolynomial) else as_subject(x) for _, x in named]
    if is_relative := flag(difference, "difference"):
        first, *_ = own = [in_flint(polynomial_of(x)) for x in items]
        items = [ReliabilityPolynomial((x - first).coeffs()) for x in own]
    bands = [_band(item, grid, None if bounds == "auto" and len(items) > 1 else bounds) for item in items]
    curves, ax = [_values(item, grid) for item in items], axes(ax)
    for (name, _), values, band in zip(named, curves, bands):
        if band is not None:
            text = None if ax.lines else f"{band.method.title()} bounds"
            lower, upper = np.array([band.lower, band.upper], float)
            ax.fill_between(grid, lower, upper, color=next_colour(ax), alpha=0.15, lw=0, label=text)
        if not ax.lines and not is_relative:
            ax.plot(grid, grid, color=GREY, ls=":", label="one component")
        curve(ax, grid, values, name)
    _mark_crossings(ax, items, grid)
    return tidy(
        ax,
        "component reliability p",
        f"R less that of {legend_text(named[0][0])}" if is_relative else "system reliability R",
    )


def _values(item: Any, grid: np.ndarray) -> Any:
    return item(grid) if isinstance(item, ReliabilityPolynomial) else probabilities(item, grid, None, None)[0]


def _band(item: Any, grid: np.ndarray, method: str | None) -> Any:
    if isinstance(item, ReliabilityPolynomial):
        if method not in ("auto", None):
            raise ModelError(f"bounds={method!r} needs a system, and not a polynomial or a difference")
        return None
    if method == "auto":
        negated = any(node.kind in NEGATING for node in bottom_up(item.description.root))
        method = "esary-proschan" if len(item.inventory.names) <= 24 and not negated else None
    return bounds_of(item, grid, None, None, method) if method else None


def _mark_crossings(ax: Axes, items: list[Any], grid: np.ndarray) -> None:
    try:
        pairs = list(combinations(map(polynomial_of, items), 2)) if len(items) > 1 else []
        found = {(float(root), a(float(root))) for a, b in pairs for root in compare(a, b).crossings}
    except Error as error:
        return warn(f"the crossings are not marked, since {error}")
    if points := sorted(point for point in found if grid.min() <= point[0] <= grid.max()):
        across, up = zip(*points)
        ax.scatter(across, up, s=45, facecolors="white", edgecolors=INK, zorder=4, label="crossing", gid="crossings")
        ax.legend(frameon=False)
    for point in points if len(points) <= 4 else ():
        ax.annotate(f"{point[0]:.4g}", point, (6, -12), textcoords="offset points", fontsize=8, path_effects=HALO)


def roots(
    items: Curve | Iterable[Curve] | Mapping[str, Curve], variable: str = "q", *,
    label: str | Sequence[str] | None = None, ax: Axes | None = None,
) -> Axes:  # fmt: skip
    """Draw the complex roots of reliability polynomials, beside the circle `|q| = 1`. Those outside it get a ring.

    Parameters
    ----------
    items : System, ReliabilityPolynomial or graph; or a list of them, or a mapping from their labels
        Whose roots to draw. More than ten share one colour.
    variable : {"q", "p"}, default "q"
        The plane to draw. In that of p, the circle has its centre at 1.
    label : str or list of str, optional
        Their names in the legend.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Examples
    --------
    >>> import reliabdd as rb
    >>> ax = rb.plot.roots({f"K{n}": rb.catalog.complete(n) for n in (4, 5, 6)})
    """
    named = _named(items, label, "system")
    require_small(len(named), _MOST_SETS_OF_ROOTS, "systems", "draw a sample of them")
    found = [(name, polynomial_of(item).roots(variable)) for name, item in named]
    centre, is_many = int(variable == "p"), len(found) > _MOST_NAMED
    outside = [x for _, own in found for x in own if abs(complex(x) - centre) > 1 + x.radius + 1e-15]
    ax = axes(ax, 6.4, 5.0)
    ax.add_patch(Circle((centre, 0), 1, fill=False, color=GREY, ls="--", label="|q| = 1"))
    for name, own in [(f"{len(found):,} systems", [x for _, each in found for x in each])] if is_many else found:
        points, colour = np.array(list(map(complex, own)), complex), COLOURS[len(ax.collections) % len(COLOURS)]
        ax.scatter(
            points.real, points.imag, s=5 if is_many else 16, color=colour, lw=0, zorder=3, label=legend_text(name)
        )
    if outside:
        points = np.array(list(map(complex, outside)))
        ax.scatter(
            points.real,
            points.imag,
            s=30 if is_many else 80,
            facecolors="none",
            edgecolors=INK,
            lw=0.7,
            label="outside",
        )
    ax.set_aspect("equal", adjustable="datalim")
    ax.legend(frameon=False, fontsize=8, loc="upper left", bbox_to_anchor=(1, 1))
    return tidy(ax, f"real part of {variable}", f"imaginary part of {variable}")
