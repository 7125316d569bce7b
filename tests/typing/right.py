"""A user's script, which must pass `mypy --strict` against the installed package. `.ci/run` checks that."""

from fractions import Fraction
from pathlib import Path
from typing import assert_type

import numpy as np

import reliabdd as rb


def weakest(system: rb.System, p: float) -> object:
    table: rb.Importance = system.importance(p)
    return table.ranking[0]


pumps = rb.k_of_n(2, "a", "b", "c") & rb.component("valve", q=1e-4)
lives = {"a": rb.weibull(2, 1000), "b": rb.exponential(1e-3), "c": rb.standby(1e-3, 2)}
assert_type(pumps.reliability(0.9), float)
assert_type(pumps.unreliability(q=Fraction(1, 10)), Fraction)
assert_type(pumps.reliability(lives, t=100), float)
assert_type(pumps.birnbaum({"a": 0.9, "b": 0.8, "c": 0.7})["a"], float)
assert_type(pumps.minimal_cuts().count(), int)
assert_type(pumps.cross_check(0.9).agree, bool)
print(pumps.reliability(lives, t=np.linspace(0, 100, 5)).mean(), weakest(pumps, 0.9))
print(float(pumps.bounds(0.9).lower), pumps.polynomial(), rb.catalog.grid(3, failing="both").size)
pumps.with_values(0.9).save(Path("pumps.json"))
assert_type(rb.load("pumps.json", memory="1GB"), rb.System)

polynomial = rb.catalog.bridge().poly()
near_one: float = polynomial(0.99) + float(polynomial.fixed_points()[0])
print(near_one, rb.compare(polynomial, rb.catalog.grid(2)).verdict.upper(), rb.catalog.bridge().formula().code("c"))
print(rb.recurrence(rb.catalog.fan).confirmed_to + 1, rb.most_reliable([polynomial]).pieces[0][2])
