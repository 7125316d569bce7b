"""Every kind of system answers just the questions that the table gives it, and refuses the others by name."""

import inspect

import networkx as nx
import pytest

import reliabdd as rb
from reliabdd.model.questions import QUESTIONS, Needs

LAW = rb.repairable(0.1, 1)
KINDS = {
    Needs.NO_PHASES: (rb.mission([(rb.series("a", "b"), 1)]), "mission"),
    Needs.TWO_STATES: (rb.series("a", "b", rb.multistate("c", [0.5, 0.25, 0.25]) >= 1), "levels"),
    Needs.NETWORK: (rb.series("a", "b"), "no network"),
    Needs.LINKS: (rb.series("a", "b"), "no network"),
    Needs.STATIC_GATES: (rb.from_fault_tree({"top": ("pand", ["a", "b"])}), "dynamic gates"),
    Needs.OWN_REPAIR: (rb.series("a", "b").with_crew(["a", "b"]), "shared crews"),
    Needs.COHERENCE: (rb.series("a", ~rb.component("b")), "non-coherent"),
}
ARGUMENTS = {
    "survival_signature": [[["a", "b"]]],
    "redundancy": [2],
    "leading_terms": [2],
    "cut_counts": [2],
    "allocate": [{"a": [{"p": 0.9, "cost": 1}]}, {"cost": 2}],
    "candidate_links": [{}],
    "time_to": [0.5],
    "at": [1],
    "sil": [1],
    "with_common_cause": [["a", "b"]],
    "with_crew": [["a", "b"]],
    "substitute": [{}],
    "compose": [rb.component("c")],
}
ALWAYS = {"components", "symbols", "values", "labels", "time_unit", "with_values", "without_repair", "save", "report"}
MEMBERS = [name for name in vars(rb.System) if not name.startswith("_") and name not in ALWAYS]


def test_every_question_is_in_the_table():
    assert set(MEMBERS) <= QUESTIONS.keys()


@pytest.mark.parametrize(("name", "need"), [(x, need) for x in MEMBERS for need in QUESTIONS.get(x, ())])
def test_a_refusal_names_the_question_and_the_cause(name, need):
    system, cause = KINDS[need]
    with pytest.raises(rb.ModelError, match=cause) as caught:
        member = getattr(system.with_values(LAW), name)
        member(*ARGUMENTS.get(name, ()), **{"samples": 9} if name == "uncertainty" else {})
    assert name in str(caught.value)


@pytest.mark.parametrize(
    "system",
    [
        *(system for system, _ in KINDS.values()),
        rb.from_graph(nx.path_graph(3)).substitute({(0, 1): rb.parallel("a", "b")}),
        rb.from_flow(nx.Graph([(0, 1, {"capacity": 2})]), 0, 1, 1),
        rb.catalog.grid(8, memory="1kB"),
    ],
    ids=repr,
)
def test_introspection_passes_over_what_a_system_lacks(system):
    members = dict(inspect.getmembers(system))
    assert members["components"] == system.components
    assert not hasattr(system, "graph") or not hasattr(system, "size")
