"""Redundancy allocation, against trying every design."""

import json
import math
import pickle
import random
from itertools import product

import pytest
from oracle import SHARED, by_key, close, floats, needs_shared, random_system

import reliabdd as rb
from reliabdd.analysis.design import batch_risk, branch_and_bound

OPTIONS = {
    "a": [{"p": 0.9, "cost": 2, "weight": 5}, {"p": 0.8, "cost": 4, "weight": 1}],
    "b": [{"p": 0.9, "cost": 3, "weight": 1}],
}


def random_options(rng, names, worst=0):
    def unit():
        return {
            "p": rng.choice([worst, 0.5, 0.6, 0.75, 0.9, 0.99]),
            "cost": rng.randint(0, 40) / 10,
            "weight": rng.randint(1, 4),
        }

    return {name: [unit() for _ in range(rng.randint(1, 2))] for name in names}


def every_design(options, most, mixing):
    """Each as the components' reliabilities, its cost and its weight."""

    def designs(types):
        for counts in product(range(most + 1), repeat=len(types)):
            if 1 <= sum(counts) <= most and (mixing or max(counts) == sum(counts)):
                units = [unit for unit, count in zip(types, counts) for _ in range(count)]
                yield (
                    1 - math.prod(1 - x["p"] for x in units),
                    sum(x["cost"] for x in units),
                    sum(x["weight"] for x in units),
                )

    for chosen in product(*(list(designs(types)) for types in options.values())):
        works, costs, weights = zip(*chosen)
        yield dict(zip(options, works)), round(sum(costs), 9), sum(weights)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(120))
def test_the_optimum_is_that_of_all_designs(seed, monkeypatch):
    rng, case = random.Random(seed), random_system(seed)
    if seed % 7 == 0:
        monkeypatch.setattr(batch_risk, "_MOST_COMPONENTS", 0)
    if seed % 3 and case.system.components and case.is_coherent():
        system = case.system.with_values(floats(case.fractions()))
        names = rng.sample(system.components, min(4, len(system.components)))
    else:
        system, names = rb.series("a", "b", "c", rb.component("rest", 0.97)), "abc"
    options, most, mixing = random_options(rng, names), rng.randint(2, 3), rng.random() < 0.7
    listed = list(every_design(options, most, mixing))
    works = system.reliability({name: [p[name] for p, _, _ in listed] for name in names})
    designs = [(r, cost, weight) for r, (_, cost, weight) in zip(works, listed)]
    target, cost, weight = rng.choice(designs)
    found = system.allocate(options, {"cost": cost, "weight": weight}, max_units=most, mixing=mixing)
    assert found.optimal and found.used["cost"] <= cost + 1e-9 and found.used["weight"] <= weight
    assert (
        found.bound == found.system.reliability() == close(max(r for r, c, w in designs if c <= cost and w <= weight))
    )
    target *= 1 - 1e-9
    found = system.allocate(options, {"weight": weight}, target=target, max_units=most, mixing=mixing)
    assert found.optimal and found.reliability >= target
    assert found.bound == close(min(c for r, c, w in designs if r >= target and w <= weight))


@pytest.mark.parametrize(
    ("limits", "target", "message"),
    [
        ({"cost": 4}, None, "least feasible cost is 5, and its limit is 4"),
        ({"cost": 5, "weight": 2}, None, "least feasible cost is 7.*least feasible weight is 6"),
        ({"cost": 1, "weight": 1}, None, "least cost is 5.*least weight is 2"),
        ({"cost": 5}, 0.98, "best with up to 2 units is 0.81 within the limits; the least feasible cost is 10"),
        (None, 0.999, "best with up to 2 units is 0.9801"),
        ({"costs": 9}, None, "no type has the resource 'costs'; did you mean 'cost'"),
    ],
)
def test_what_is_infeasible_says_what_would_do(limits, target, message):
    with pytest.raises(rb.ModelError, match=message):
        rb.series("a", "b").allocate(OPTIONS, limits, target=target, max_units=2)


def test_a_target_may_be_met_exactly_and_lifetimes_serve():
    assert rb.component("a").allocate({"a": [{"p": 0.99999, "cost": 1}]}, target=0.9999999999).counts["a"] == [2]
    found = rb.component("a").allocate({"a": [{"p": rb.exponential(0.1), "cost": 0.1}]}, {"cost": 0.3}, t=2)
    assert pickle.loads(pickle.dumps(found)).unreliability == close((-math.expm1(-0.2)) ** 3)


@pytest.mark.parametrize("system", [rb.catalog.grid(3), rb.series(*range(12))], ids=["grid", "series"])
def test_without_time_the_bound_still_holds(system):
    options, limits = random_options(random.Random(5), system.components, 0.7), {"cost": 40, "weight": 55}
    best, hasty = (system.allocate(options, limits, max_units=3, seconds=seconds) for seconds in (None, 1e-9))
    assert not hasty.optimal and hasty.reliability <= best.reliability <= hasty.bound
    target = best.reliability * 0.9
    best, hasty = (system.allocate(options, target=target, max_units=3, seconds=seconds) for seconds in (None, 1e-9))
    assert hasty.bound <= best.used["cost"] <= hasty.used["cost"]


DESIGN = json.loads((SHARED / "reference/design.json").read_text()) if SHARED.is_dir() else {"cases": []}


@pytest.mark.slow
@needs_shared
@pytest.mark.parametrize("case", DESIGN["cases"], ids=by_key("name"))
def test_reference_case(case):
    types = DESIGN["options"][case["options"]] if isinstance(case["options"], str) else case["options"]
    how = {key: case.get(key) for key in ("limits", "target", "max_units", "mixing")}
    found = rb.from_paths(DESIGN["structures"][case["structure"]]).allocate(dict(enumerate(types, 1)), **how)
    assert found.optimal and found.bound == close(case["cost" if "target" in case else "reliability"])


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("few", [1, 10**9], ids=["with prices", "without"])
def test_a_series_of_stages_is_solved_as_a_knapsack(seed, few, monkeypatch):
    rng = random.Random(seed)
    fixed = rb.component("fixed", 0.9)
    stages = [rb.parallel("a", "b"), rb.k_of_n(2, "c", "d", fixed), rb.parallel(rb.series("e", "c"), "f"), "g"]
    system = rb.series(stages[0], *rng.sample(stages[1:], 2)).with_values(0.8)
    options = random_options(rng, [name for name in system.components if name != "fixed"][:5])
    listed = list(every_design(options, 2, False))
    works = system.reliability({name: [p[name] for p, _, _ in listed] for name in options})
    limit = rng.choice(listed)[1]
    monkeypatch.delattr(branch_and_bound.Search, "branch_and_bound")
    monkeypatch.setattr("reliabdd.analysis.design.knapsack._FEW_CHOICES", few)
    found = system.allocate(options, {"cost": limit}, max_units=2, mixing=False)
    assert found.optimal and found.reliability == close(max(r for r, own in zip(works, listed) if own[1] <= limit))
