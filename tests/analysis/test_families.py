"""Families of minimal sets."""

from itertools import islice

import pytest
from oracle import close

import reliabdd as rb


def test_a_display_does_not_count_a_huge_family_by_size():
    assert f"{2**999:,} minimal path sets" in repr(rb.catalog.ladder(1000).minimal_paths())


def test_families_are_counted_and_searched_without_listing():
    cuts = rb.from_fault_tree({"top": ("and", [("or", [f"a{i}", f"b{i}"]) for i in range(30)])}).minimal_cuts()
    assert cuts.count() == len(cuts) == 2**30 and cuts.count_by_size() == {30: 2**30}
    assert {f"a{i}" for i in range(30)} in cuts and {"a0"} not in cuts and {"nobody"} not in cuts
    assert len(set(islice(cuts, 100))) == len(set(cuts.most_likely(100, 0.9))) == 100


def test_empty_families():
    assert rb.from_paths([]).reliability() == rb.from_cuts([set()]).reliability() == 0
    assert rb.from_paths([set(), {1}]).reliability(0.5) == 1
    with pytest.raises(rb.ModelError, match="each path"):
        rb.from_paths([1, 2])


def test_non_coherent_systems():
    a, b = map(rb.component, "ab")
    exclusive = a & ~b | ~a & b
    assert exclusive.birnbaum({"a": 0.9, "b": 0.8}) == close({"a": -0.6, "b": -0.8})
    for question in (
        exclusive.minimal_paths,
        exclusive.signature,
        lambda: exclusive.importance(0.9)["fussell_vesely"],
    ):
        with pytest.raises(rb.ModelError, match="non-coherent"):
            question()
    assert set(map(tuple, (a | ~a & b).minimal_paths())) == {("a",), ("b",)}
