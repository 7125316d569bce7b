"""Ordinary files, each of a kind that is easy to misread. The right values come from enumerating all states."""

import json
import warnings
from pathlib import Path

import pytest

import reliabdd as rb

FOLDER = Path(__file__).parents[1] / "data" / "inputs"
CASES = json.loads((FOLDER / "cases.json").read_text(encoding="utf-8"))


def answer(case, tmp_path):
    values = {"values": FOLDER / case["values"]} if "values" in case else {}
    system = rb.load(FOLDER / case["files"][0], **case["options"], **values)
    if "through" in case:
        system.save(tmp_path / f"saved{case['through']}")
        system = rb.load(tmp_path / f"saved{case['through']}")
    return getattr(system, case["ask"]["call"])(**case["ask"]["kwargs"])


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_the_right_value_or_the_right_error(case, tmp_path):
    if "expect_error" in case:
        with pytest.raises(rb.ModelError, match=case["expect_error"]):
            answer(case, tmp_path)
        return
    with warnings.catch_warnings(record=True, action="always") as caught:
        assert answer(case, tmp_path) == pytest.approx(case["expect"], rel=1e-9, abs=0)
    words = case.get("expect_warning") or {"counts-first": "count", "test-instant": "availability"}.get(case["name"])
    assert [bool(words) and words in str(own.message) for own in caught] == [True] * bool(words)
