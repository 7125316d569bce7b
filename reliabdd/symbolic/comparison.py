"""Which of two systems is the more reliable, by proof."""

from dataclasses import dataclass
from typing import Any

from reliabdd.results.mathematics import Mathematics, words
from reliabdd.runtime.pickling import pickled_as
from reliabdd.symbolic.reliability_polynomial import Curve, in_flint, polynomial_of
from reliabdd.symbolic.roots import Root, sign_changes_of

_MOST_SHOWN = 12


@pickled_as("Comparison", "verdict", "crossings", "near_zero", "near_one")
@dataclass(frozen=True, repr=False)
class Comparison(Mathematics):
    """The result of `compare`.

    Attributes
    ----------
    verdict : {"equal", "first", "second", "crossing"}
        Which is at least as reliable for every p. Curves that only touch do not cross.
    crossings : list of Root
        Where the lead changes, in order.
    near_zero, near_one : {"first", "second", "equal"}
        Which leads where the components are very poor, and where they are very good.

    Examples
    --------
    >>> import reliabdd as rb
    >>> rb.compare(rb.parallel("a", "b"), rb.series("a", "b")).verdict
    'first'
    """

    verdict: str
    crossings: list[Root]
    near_zero: str
    near_one: str

    def _lines(self, latex: bool) -> list[str]:
        if self.verdict == "equal":
            return [words("The two are equally reliable for every p.", latex)]
        leaders = ("first", "second") if self.near_zero == "first" else ("second", "first")
        return stretches([f"the {leaders[i % 2]} leads" for i in range(len(self.crossings) + 1)], self.crossings, latex)


def stretches(leaders: list[str], crossings: list[Root], latex: bool) -> list[str]:
    """A line for each range of p."""
    ends, gap = ["0", *(f"{float(root):.15f}".rstrip("0") for root in crossings), "1"], r"\quad " * latex
    lines = [f"{a} < p < {b}: {gap}{words(leader, latex)}" for a, b, leader in zip(ends, ends[1:], leaders)]
    more = words(f"and {len(lines) - _MOST_SHOWN:,} more ranges", latex)
    return lines[:_MOST_SHOWN] + [more] * (len(lines) > _MOST_SHOWN)


def lead(difference: Any) -> tuple[bool, list[Root]]:
    """Whether a polynomial that is not 0 starts positive, and where in (0, 1) its sign changes."""
    return next(c for c in difference.coeffs() if c) > 0, sign_changes_of(difference)


def compare(a: Curve, b: Curve) -> Comparison:
    """Prove which of two systems is the more reliable, for every common reliability p between 0 and 1.

    The roots of the difference of their polynomials are isolated in exact arithmetic. Nothing is sampled.

    Parameters
    ----------
    a, b : System, ReliabilityPolynomial or NetworkX graph
        In a graph, all nodes must be connected. Stored values are not used.

    Returns
    -------
    Comparison
        With the `verdict` and the `crossings`.

    Examples
    --------
    >>> import reliabdd as rb
    >>> rb.compare(rb.k_of_n(2, "a", "b", "c"), rb.component("a"))
    0 < p < 0.5: the second leads
    0.5 < p < 1: the first leads
    """
    difference = in_flint(polynomial_of(a)) - in_flint(polynomial_of(b))
    if difference == 0:
        return Comparison("equal", [], "equal", "equal")
    starts_ahead, crossings = lead(difference)
    near_zero, near_one = ("first" if starts_ahead ^ (turns % 2) else "second" for turns in (0, len(crossings)))
    return Comparison("crossing" if crossings else near_zero, crossings, near_zero, near_one)
