"""The one table of which kind of system answers which question."""

from enum import Flag, auto

from reliabdd.errors import ModelError, NoSuchPropertyError
from reliabdd.model.description import Description
from reliabdd.model.names import some


class Needs(Flag):
    NOTHING = 0
    NO_PHASES = auto()
    TWO_STATES = auto()
    NETWORK = auto()
    LINKS = auto()
    """A network or a flow."""
    COHERENCE = auto()
    """This takes the compiled system, and so is checked by `Subject.asked`."""


_PLAIN = Needs.NO_PHASES | Needs.TWO_STATES
_TABLE = {
    Needs.NOTHING: "reliability, unreliability, birnbaum, importance, bounds, simulate, cross_check, uncertainty",
    Needs.NO_PHASES: (
        "size, order, works, availability, unavailability, mean_unavailability, at, substitute, "
        "formula, recurrence, with_common_cause, negation, "
        "plot.diagram, plot.explore, plot.fault_tree, plot.unavailability"
    ),
    Needs.NO_PHASES | Needs.NETWORK: "graph, terminals, sources, supply, all_pairs, from_graph, max_hops",
    Needs.NO_PHASES | Needs.LINKS: "candidate_links",
    Needs.NO_PHASES | Needs.COHERENCE: (
        "minimal_paths, minimal_cuts, mttf, hazard, time_to, failure_frequency, outages, dominant, allocate"
    ),
    _PLAIN: (
        "poly, leading_terms, cut_counts, dual, compose, structure_function, "
        "polynomial, expression, path_counts, survival_signature, redundancy, prime_implicants, disjoint_products, "
        "reduce, to_dd, birnbaum(method='paths'), the importance for the unsupplied demand, "
        "a new part or a common cause"
    ),
    _PLAIN | Needs.COHERENCE: "signature, Fussell-Vesely importance, a phase of a mission",
}
QUESTIONS = {question: needs for needs, listed in _TABLE.items() for question in listed.split(", ")}
_PROPERTIES = ("size", "order", "graph", "terminals", "sources")


def require(description: Description, question: str) -> None:
    """Refuse a question that this kind of system does not answer. One that the table lacks is a bug."""
    needs, refusal = QUESTIONS[question], NoSuchPropertyError if question in _PROPERTIES else ModelError
    if description.phases and Needs.NO_PHASES in needs:
        raise refusal(f"{question} has no clear meaning for a mission in phases: ask it of one phase's system")
    kind = description.root.kind
    if (Needs.NETWORK in needs and kind != "network") or (Needs.LINKS in needs and kind not in ("network", "flow")):
        raise refusal(f"this system is no network, and {question} needs one")
    if Needs.TWO_STATES in needs and (chains := description.inventory.chains):
        raise refusal(f"{question} has no clear meaning for the levels of {some(chains)}")
