"""A common-cause group stays whole when its system is joined, renamed or given new values."""

import math

import numpy as np
import pytest
from oracle import close

import reliabdd as rb

pytestmark = pytest.mark.filterwarnings("error::reliabdd.ModelWarning")
BOTH_DOWN = 1 - 0.999 * (1 - 0.009**2)


def grouped(*names):
    return rb.parallel(*names).with_values(q=0.01).with_common_cause(list(names), beta=0.1)


def test_unnamed_groups_stay_apart():
    both = grouped("a", "b") & grouped("c", "d")
    assert len(both.importance().groups) == 2
    with pytest.raises(rb.ModelError, match="'a' has common causes"):
        both.allocate({"a": [{"p": 0.99, "cost": 1}]}, {"cost": 3})


def test_the_members_names_do_not_matter():
    def risk(names):
        return rb.k_of_n(3, *names).with_values(q=0.1).with_common_cause(names, mgl=[0.1, 0.1, 0.1]).unreliability()

    assert risk(["pump", "pump A", "A B", "B"]) == close(risk(list("wxyz")))


def test_a_member_that_is_named_again_keeps_its_common_cause():
    assert (grouped("a", "b") | "a").unreliability() == close(BOTH_DOWN)
    pair = rb.parallel("a", "b")
    ageing = pair.with_values(rb.exponential(1e-3)).with_common_cause(["a", "b"], beta=0.1)
    right = 1 - math.exp(-1e-4 * 101) * (1 - math.expm1(-9e-4 * 101) ** 2)
    assert rb.mission([(ageing, 1), (pair, 100)]).unreliability() == close(right, 1e-9)


def test_a_new_value_for_a_member_gets_a_warning_whose_remedy_holds():
    with pytest.warns(rb.ModelWarning, match="only its independent part"):
        grouped("a", "b").unreliability(q={"a": 0.001, "b": 0.001})
    assert grouped("a", "b").unreliability(q={"ccf": 0.001}) == close(1 - (1 - 1e-4) * (1 - 9e-4**2), 1e-9)


def test_copies_of_a_template_are_independent():
    with pytest.warns(rb.ModelWarning, match="only its independent part"):
        one, two = (grouped("x", "y").substitute({x: rb.component(x + n, q=0.009) for x in "xy"}) for n in "12")
    assert (one | two).unreliability() == close(BOTH_DOWN**2, 1e-9)
    assert [group["birnbaum"] for group in one.importance().groups.values()] == [close(1)]


def test_either_of_two_staggered_tests_finds_the_joint_failure():
    first, second = (rb.proof_tested(5e-6, 8760, first_test=start) for start in (8760, 4380))
    pair = (rb.component("a", first) | rb.component("b", second)).with_common_cause(["a", "b"], beta=0.1)
    t = np.arange(87600) + 0.5
    ages = [(4.5e-6, t % 8760), (4.5e-6, np.where(t < 4380, t, (t - 4380) % 8760)), (5e-7, t % 4380)]
    a, b, both = (-np.expm1(-rate * age) for rate, age in ages)
    assert pair.mean_unavailability(t=87600) == close(np.mean(both + (1 - both) * a * b), 1e-4)
