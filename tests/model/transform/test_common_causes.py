"""Common-cause groups, against sums over the joint failures."""

import math
from fractions import Fraction as F
from itertools import combinations, product

import pytest
from oracle import close

import reliabdd as rb

Q = F(1, 10)
VOTER = rb.k_of_n(2, "a", "b", "c").with_values(q=Q)


def two_of_three_fail(by_size):
    causes = [set(own) for k in (1, 2, 3) for own in combinations("abc", k)]
    return sum(
        math.prod(by_size[len(own)] if on else 1 - by_size[len(own)] for own, on in zip(causes, state))
        for state in product((0, 1), repeat=len(causes))
        if len(set().union(*(own for own, on in zip(causes, state) if on))) >= 2
    )


@pytest.mark.parametrize(
    ("model", "parts"),
    [
        ({"beta": F(1, 5)}, (F(4, 5), 0, F(1, 5))),
        ({"mgl": [F(1, 5), F(1, 4)]}, (F(4, 5), F(3, 40), F(1, 20))),
        ({"alpha": [F(7, 10), F(2, 10), F(1, 10)]}, (F(7, 14), F(2, 14), F(3, 14))),
        ({"alpha": [F(7, 10), F(2, 10), F(1, 10)], "staggered": True}, (F(7, 10), F(1, 10), F(1, 10))),
        ({"phi": [F(7, 10), F(2, 10), F(1, 10)]}, (F(7, 10), F(2, 10), F(1, 10))),
    ],
)
def test_the_four_models(model, parts):
    expected = two_of_three_fail({k: Q * part for k, part in enumerate(parts, 1)})
    assert VOTER.with_common_cause(["a", "b", "c"], **model).unreliability() == expected


def test_a_rate_is_split_and_the_tests_stay():
    pair = rb.parallel("a", "b").with_values(rb.proof_tested(1e-5, 100)).with_common_cause(["a", "b"], beta=0.25)
    joint = pair.values["ccf[a b]"]
    assert (joint.rate, joint.interval, pair.values["a"].rate) == close((2.5e-6, 100, 7.5e-6))


def test_the_importance_of_a_whole_group():
    system = (VOTER & rb.component("d", q=Q)).with_common_cause(["a", "b", "c"], beta=F(1, 5), name="pumps")
    group, whole = system.importance().groups, system.unreliability()
    assert (group["pumps"]["rrw"], group["pumps"]["raw"]) == (whole / Q, 1 / whole)


@pytest.mark.parametrize(
    ("system", "members", "model", "message"),
    [
        (VOTER, "abc", {"alpha": [0.5, 0.2, 0.1]}, "add up to 0.8"),
        (VOTER, "abc", {"mgl": [0.1, 0.1, 0.1]}, "up to 2 factors"),
        (VOTER, "ab", {"beta": 1.5}, "outside"),
        (VOTER, "a", {"beta": 0.1}, "two members"),
        (VOTER, "ab", {"beta": 0.1, "phi": [0.9, 0.1]}, "one of"),
        (VOTER.with_values(q={"b": 0.3}), "ab", {"beta": 0.1}, "one value"),
        (VOTER.with_values(rb.weibull(2, 5)), "ab", {"beta": 0.1}, "cannot be split"),
        (rb.parallel("a", "b"), "ab", {"beta": 0.1}, "no stored value"),
    ],
)
def test_an_error_names_the_group(system, members, model, message):
    with pytest.raises(rb.ModelError, match=f"group 'pumps'.*{message}"):
        system.with_common_cause(list(members), name="pumps", **model)
