"""The one table of which kind of system answers which question."""

from enum import Flag, auto

from reliabdd.errors import ModelError, NoSuchPropertyError
from reliabdd.model.description import Description
from reliabdd.model.inputs.names import some


class Needs(Flag):
    NOTHING = 0
    NO_PHASES = auto()
    TWO_STATES = auto()
    NETWORK = auto()
    LINKS = auto()
    """A network or a flow."""
    STATIC_GATES = auto()
    OWN_REPAIR = auto()
    """No shared crews."""
    COHERENCE = auto()
    """This takes the compiled system, and so is checked by `Subject.asked`."""


_PLAIN = Needs.NO_PHASES | Needs.TWO_STATES
_TABLE = {
    Needs.NOTHING: "reliability, unreliability, birnbaum, importance, bounds, simulate, cross_check, uncertainty",
    Needs.NO_PHASES: (
        "size, order, works, availability, unavailability, mean_unavailability, at, substitute, "
        "formula, recurrence, with_common_cause, with_crew, negation, "
        "plot.diagram, plot.explore, plot.fault_tree, plot.unavailability"
    ),
    Needs.NO_PHASES
    | Needs.NETWORK: "graph, terminals, sources, supply, all_pairs, from_graph, max_hops, the supply of a feeder",
    Needs.NO_PHASES | Needs.LINKS: "candidate_links",
    Needs.NO_PHASES | Needs.COHERENCE: (
        "minimal_paths, minimal_cuts, mttf, hazard, time_to, failure_frequency, outages, dominant, allocate, "
        "the first failure with repair, the range over open orders, sil"
    ),
    _PLAIN: (
        "poly, leading_terms, cut_counts, dual, compose, structure_function, "
        "polynomial, expression, path_counts, survival_signature, redundancy, prime_implicants, disjoint_products, "
        "reduce, to_dd, birnbaum(method='paths'), the importance for the unsupplied demand, "
        "a new part or a common cause, the importance with dynamic gates or crews"
    ),
    _PLAIN | Needs.COHERENCE: "signature, Fussell-Vesely importance, a phase of a mission",
}
QUESTIONS = {question: needs for needs, listed in _TABLE.items() for question in listed.split(", ")}
_WITH_DYNAMIC_GATES = (
    "reliability, unreliability, birnbaum, importance, bounds, simulate, cross_check, uncertainty, availability, "
    "unavailability, mean_unavailability, failure_frequency, outages, mttf, hazard, time_to, substitute, compose, "
    "with_common_cause, with_crew, a new part or a common cause, negation, graph, terminals, sources, plot.fault_tree, "
    "plot.unavailability, the first failure with repair, the range over open orders, "
    "the importance with dynamic gates or crews"
)
_WITHOUT_CREWS = "sil, the supply of a feeder, at, allocate, candidate_links, dominant, plot.explore"
QUESTIONS |= {x: QUESTIONS[x] | Needs.STATIC_GATES for x in QUESTIONS.keys() - _WITH_DYNAMIC_GATES.split(", ")}
QUESTIONS |= {x: QUESTIONS[x] | Needs.OWN_REPAIR for x in _WITHOUT_CREWS.split(", ")}
_PROPERTIES = ("size", "order", "graph", "terminals", "sources")


def require(description: Description, question: str) -> None:
    """Refuse a question that this kind of system does not answer. One that the table lacks is a bug."""
    needs, refusal = QUESTIONS[question], NoSuchPropertyError if question in _PROPERTIES else ModelError
    if description.phases and Needs.NO_PHASES in needs:
        raise refusal(f"{question} has no clear meaning for a mission in phases: ask it of one phase's system")
    if Needs.STATIC_GATES in needs and description.is_dynamic:
        raise refusal(
            f"{question} has no clear meaning with dynamic gates, which depend on the order of failures: ask for "
            "unreliability(t=...), mttf() or importance(t=...)"
        )
    if Needs.OWN_REPAIR in needs and description.crews:
        raise refusal(f"{question} does not count shared crews: ask it of the system before with_crew")
    kind = description.root.kind
    if (Needs.NETWORK in needs and kind != "network") or (Needs.LINKS in needs and kind not in ("network", "flow")):
        raise refusal(f"this system is no network, and {question} needs one")
    if Needs.TWO_STATES in needs and (chains := description.inventory.chains):
        raise refusal(f"{question} has no clear meaning for the levels of {some(chains)}")
