"""What all pictures share."""

import textwrap
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from importlib import import_module
from typing import Any

import numpy as np
from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.patches import FancyArrowPatch

from reliabdd.errors import TooLargeError
from reliabdd.results.text import label

INK, BLUE, ORANGE, GREY, PAPER = "#22303c", "#2a6fb0", "#d9622b", "#8b97a3", "#eef3f8"
COLOURS = BLUE, ORANGE, "#2e8b57", "#8450a8", "#b8860b", "#c23b6e", INK
HALO = [patheffects.withStroke(linewidth=2.5, foreground="white")]


_figure_maker: ContextVar[Callable[..., Any] | None] = ContextVar("figure_maker", default=None)


@contextmanager
def new_axes_on(make_figure: Callable[..., Any]) -> Iterator[None]:
    """Within this, new pictures bypass pyplot, and so need no screen and leave no window behind."""
    token = _figure_maker.set(make_figure)
    try:
        yield
    finally:
        _figure_maker.reset(token)


def axes(ax: Axes | None, width: float = 6.4, height: float = 4.0) -> Axes:
    if ax is not None:
        return ax
    make_figure = _figure_maker.get() or import_module("matplotlib.pyplot").figure
    return make_figure(figsize=(width, height), layout="constrained").subplots()


def short(number: Any, most: int) -> str:
    """For a formula or a list in a caption. Names are `wrapped`."""
    text = label(number)
    return text if len(text) <= most else f"{text[: most - 1]}…"


def wrapped(name: Any, width: int = 28) -> str:
    """The whole name, on as many lines as it needs."""
    return textwrap.fill(label(name), width)


def write(ax: Axes, at: Any, text: str, **style: Any) -> Any:
    """Text as it is: a dollar sign in a name starts no mathematics."""
    defaults: dict[str, Any] = {"ha": "center", "va": "center", "fontsize": 8, "color": INK, "zorder": 5}
    return ax.text(at[0], at[1], text, parse_math=False, usetex=False, **(defaults | style))


def dots(ax: Axes, at: Any, **style: Any) -> None:
    """Markers at one point or at many."""
    points = np.reshape(at, (-1, 2))
    ax.scatter(points[:, 0], points[:, 1], zorder=3, **style)


def connect(ax: Axes, start: Any, end: Any, arrow: bool = False, bend: float = 0.0, **style: Any) -> None:
    shape = "-|>" if arrow else "-"
    ax.add_patch(
        FancyArrowPatch(start, end, arrowstyle=shape, connectionstyle=f"arc3,rad={bend}", mutation_scale=10, **style)
    )


def require_small(count: int, most: int, what: str, instead: str) -> None:
    if count > most:
        raise TooLargeError(f"too large to draw: more than {most:,} {what}; {instead}")


def legend_text(name: str) -> str:
    """A legend would take a dollar sign for mathematics, and hide what begins with an underscore."""
    return (" " if str(name).startswith("_") else "") + label(name).replace("$", r"\$")


def next_colour(ax: Axes) -> str:
    """For one more curve: those drawn so far are marked by their `gid`."""
    return COLOURS[sum(str(line.get_gid()).startswith("curve") for line in ax.lines) % len(COLOURS)]


def curve(ax: Axes, x: Any, y: Any, name: str | None) -> str:
    """Draw one of several designs, and return its colour."""
    colour = next_colour(ax)
    ax.plot(x, y, color=colour, gid=f"curve{len(ax.lines)}", label=name and legend_text(name), lw=2)
    if name:
        ax.legend(frameon=False)
    return colour
