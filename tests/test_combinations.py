"""Features in combination. Each answer is compared with a sum over all states, or is a refusal by name.

A component's availability comes from a small Markov chain here, and common causes are split here by hand.
"""

import math
import pickle
import random
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import product

import networkx as nx
import numpy as np
import pytest
import sympy
from oracle import close
from scipy.linalg import expm

import reliabdd as rb

pytestmark = pytest.mark.filterwarnings("error::reliabdd.ModelWarning")
NAMES, T, SEEDS = "abcde", 2.5, range(60)


@dataclass(frozen=True)
class Unit:
    kind: str
    rate: float
    """For "fixed", the failure probability."""

    def value(self, hours=1):
        rate = self.rate / hours
        return {
            "fixed": lambda: 1 - self.rate,
            "ageing": lambda: rb.exponential(rate),
            "weibull": lambda: rb.weibull(2, 1 / rate),
            "repaired": lambda: rb.repairable(rate, 2 / hours),
            "tested": lambda: rb.proof_tested(rate, hours),
            "standby": lambda: rb.standby(rb.repairable(rate, 2 / hours), 2),
        }[self.kind]()

    def states(self, t, repair):
        size = 3 if self.kind == "standby" else 2
        moves = np.diag([self.rate] * (size - 1), 1)
        moves += np.diag(2.0 * np.arange(1, size), -1) * (repair and self.kind in ("repaired", "standby"))
        age = t % 1 if self.kind == "tested" and repair else t
        return expm((moves - np.diag(moves.sum(axis=1))) * age)[0]

    def down(self, t, repair=True):
        if self.kind in ("fixed", "weibull"):
            return self.rate if self.kind == "fixed" else -math.expm1(-((self.rate * t) ** 2))
        return self.states(t, repair)[-1]

    def failures(self, t):
        if self.kind in ("fixed", "weibull"):
            return 0 if self.kind == "fixed" else 2 * self.rate**2 * t * (1 - self.down(t))
        return self.states(t, True)[-2] * self.rate


class Draw:
    """A structure, two or three kinds of value, and perhaps a common cause, shared risks and a unit of time."""

    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        kinds = rng.sample(
            ["fixed", "ageing", "weibull", "repaired", "repaired", "tested", "standby"], rng.randint(1, 3)
        )
        self.totals = {name: Unit(rng.choice(kinds), rng.choice([0.01, 0.1, 0.3])) for name in NAMES}
        self.group = rng.sample(NAMES, rng.randint(2, 3)) if seed % 2 else []
        like = Unit(rng.choice([x for x in kinds if x not in ("weibull", "standby")] or ["ageing"]), 0.2)
        self.totals |= dict.fromkeys(self.group, like)
        self.units = self.totals | dict.fromkeys(self.group, Unit(like.kind, 0.15))
        self.joint = f"ccf[{' '.join(self.group)}]"
        self.units |= {self.joint: Unit(like.kind, 0.05)} if self.group else {}
        self.bare, self.structure = [self.network, self.network, self.cuts, self.vote, self.tree][seed % 5]()
        self.kinds = {unit.kind for unit in self.units.values()}

    def network(self):
        ends = [(0, 1), (1, 2), (2, 3), (3, 0), self.rng.choice([(0, 2), (1, 3)])]
        graph = nx.Graph([(*pair, {"component": name}) for pair, name in zip(ends, NAMES)])
        graph.edges[1, 2]["risks"] = ["a"] * (self.rng.random() < 0.5)

        def fed(up):
            links = (e for *e, data in graph.edges(data=True) if up >= {data["component"], *data.get("risks", ())})
            return nx.node_connected_component(nx.Graph([(0, 0), *links]), 0)

        self.fed = fed
        return rb.from_graph(graph, [2, 3], sources=[0]), lambda up: fed(up) >= {2, 3}

    def cuts(self):
        sets = [set(self.rng.sample(NAMES, 2)) for _ in range(3)] + [set(NAMES)]
        return rb.from_cuts(sets), lambda up: all(own & up for own in sets)

    def vote(self):
        return rb.k_of_n(2, "a", "b", "c") & rb.parallel("d", "e", "a"), (
            lambda up: len(up & set("abc")) > 1 and bool(up & set("dea"))
        )

    def tree(self):
        gates = {"top": ("or", [("and", ["a", "b"]), ("and", ["b", "c", "d"]), "e"])}
        return rb.from_fault_tree(gates), lambda up: bool(up & set("ab") and up & set("bcd") and "e" in up)

    def built(self, hours=1, **options):
        system = self.bare.with_values({name: unit.value(hours) for name, unit in self.totals.items()}, **options)
        return system.with_common_cause(self.group, beta=0.25) if self.group else system

    @cached_property
    def system(self):
        return self.built()

    def renamed(self, system):
        """Only the members of a group take their values along."""
        values = {name.upper(): unit.value() for name, unit in self.totals.items() if name not in self.group}
        return system.substitute({name: name.upper() for name in NAMES}).with_values(values)

    def alive(self, up):
        return up - set(self.group) if self.group and self.joint not in up else up

    @cached_property
    def states(self):
        return np.array(list(product([False, True], repeat=len(self.units))))

    def failing(self, works):
        return np.array(
            [not works(self.alive({x for x, is_up in zip(self.units, row) if is_up})) for row in self.states]
        )

    @cached_property
    def failed(self):
        return self.failing(self.structure)

    def risk(self, t, repair=True, failed=None, **fixed):
        down = np.array([fixed.get(name, unit.down(t, repair)) for name, unit in self.units.items()])
        return np.where(self.states, 1 - down, down).prod(axis=1) @ (self.failed if failed is None else failed)

    def mean(self, **fixed):
        points, weights = np.polynomial.legendre.leggauss(10)
        pieces = [(0, 1), (1, 2), (2, T)]
        return (
            sum(
                w * (b - a) / 2 * self.risk(a + (x + 1) * (b - a) / 2, **fixed)
                for a, b in pieces
                for x, w in zip(points, weights)
            )
            / T
        )

    def quantity(self, of, **fixed):
        return self.mean(**fixed) if of == "mean_unavailability" else self.risk(T, of == "unavailability", **fixed)


@pytest.fixture(params=SEEDS)
def draw(request):
    return Draw(request.param)


@pytest.mark.slow
def test_each_quantity(draw):
    system, times = draw.system, np.array([0.5, T])
    assert system.unreliability(t=T, repair=False) == close(draw.risk(T, False), 1e-9)
    assert system.unavailability(t=times) == close([draw.risk(t) for t in times], 1e-9)
    assert system.mean_unavailability(t=T) == close(draw.mean(), 1e-8)
    assert system.at(T).unreliability() == close(draw.risk(T), 1e-9)
    assert system.without_repair().unreliability(t=T) == close(draw.risk(T, False), 1e-9)
    if draw.kinds != {"fixed"}:
        gaps = {x: draw.risk(T, **{x: 1}) - draw.risk(T, **{x: 0}) for x in draw.units}
        assert system.failure_frequency(t=T) == close(
            sum(gaps[x] * own.failures(T) for x, own in draw.units.items()), 1e-8
        )


def test_repair_is_never_dropped_in_silence(draw):
    calls = ["reliability", "unreliability", "importance", "birnbaum"]
    calls += ["bounds", "cross_check"] * bool(draw.kinds & {"repaired", "standby"})
    for call in calls:
        if draw.kinds & {"repaired", "standby", "tested"}:
            with pytest.raises(rb.ModelWarning, match=call):
                getattr(draw.system, call)(t=T)
        else:
            assert getattr(draw.system, call)(t=T) is not None


def test_the_long_run(draw):
    if draw.kinds <= {"fixed", "repaired", "standby"}:
        assert draw.system.unavailability() == close(draw.risk(60), 1e-9) == draw.system.unreliability()
    else:
        with pytest.raises(rb.ModelError, match="give t"):
            draw.system.unavailability()


@pytest.mark.slow
@pytest.mark.parametrize("of", ["unreliability", "unavailability", "mean_unavailability"])
def test_importance_ranks_the_quantity_that_is_named(draw, of):
    table, risk = draw.system.importance(t=T, of=of), draw.quantity(of)
    for name in draw.rng.sample(sorted(draw.units), 2):
        up, down = draw.quantity(of, **{name: 0}), draw.quantity(of, **{name: 1})
        assert table["birnbaum"][name] == pytest.approx(down - up, rel=1e-7, abs=1e-14)
        assert table["criticality"][name] == pytest.approx(1 - up / risk, rel=1e-7, abs=1e-12)
    if draw.group:
        perfect = draw.quantity(of, **dict.fromkeys([*draw.group, draw.joint], 0))
        assert table.groups["ccf"]["criticality"] == pytest.approx(1 - perfect / risk, rel=1e-7, abs=1e-12)


def test_the_supply_counts_repair(draw):
    if not hasattr(draw, "fed"):
        with pytest.raises(rb.ModelError, match="no network"):
            draw.system.supply(t=T)
        return
    found = draw.system.supply(t=T)["unavailability"]
    for node in (1, 2, 3):
        assert found[node] == close(draw.risk(T, failed=draw.failing(lambda up, v=node: v in draw.fed(up))), 1e-9)


@pytest.mark.slow
def test_identities(draw, tmp_path):
    system, expected = draw.built(time_unit="h"), close(draw.risk(T), 1e-9)
    system.save(tmp_path / "system.json")
    same = [
        rb.load(tmp_path / "system.json"),
        pickle.loads(pickle.dumps(system)),
        system & system,
        system | (system & "a"),
        draw.renamed(system),
        system | draw.bare,
        draw.bare & system,
        ~~system,
    ]
    same += [rb.from_graph(system.graph, [2, 3], sources=[0])] if hasattr(draw, "fed") else []
    for other in same:
        assert other.unavailability(t=T) == expected and other.time_unit == "h"


def test_a_renamed_copy_is_independent(draw):
    copy = draw.renamed(draw.system)
    assert (draw.system | copy).unavailability(t=T) == close(draw.risk(T) ** 2, 1e-9)


@pytest.mark.slow
def test_a_change_of_unit(draw, tmp_path):
    in_days = draw.built(1 / 24, time_unit="d")
    in_days.save(tmp_path / "system.json")
    joined = in_days & rb.component("z", rb.exponential(0)).with_values(time_unit="h")
    for system in (joined, rb.load(tmp_path / "system.json", time_unit="h")):
        assert system.time_unit == "h" and system.unavailability(t=T) == close(draw.risk(T), 1e-9)
    assert in_days.mean_unavailability(t=T / 24) == close(draw.mean(), 1e-8)


def test_symbols_fractions_and_arrays_as_totals(draw):
    x, grouped = sympy.Symbol("x"), draw.bare.with_values(q=Fraction(1, 2))
    grouped = grouped.with_common_cause(draw.group, beta=Fraction(1, 4)) if draw.group else grouped
    shares = {name: 0.75 if name in draw.group else 0.25 if name == draw.joint else 1 for name in draw.units}
    expected = draw.risk(T, **{name: share / 8 for name, share in shares.items()})

    def risk(q):
        return grouped.unreliability(q=dict.fromkeys({"ccf" if x in draw.group else x for x in NAMES}, q))

    assert risk(Fraction(1, 8)) == risk(x).subs(x, Fraction(1, 8)) and float(risk(Fraction(1, 8))) == close(expected)
    assert risk(np.array([0, 0.125])) == close([0, expected])


def test_a_mission_of_like_phases_is_one_period(draw):
    system = draw.built(time_unit="h").without_repair()
    mission = rb.mission([(system, 1), (system, T - 1)])
    assert mission.unreliability() == close(draw.risk(T, False), 1e-9) and mission.time_unit == "h"


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(0, 60, 7))
def test_the_report_confirms_its_headline(seed, tmp_path):
    draw = Draw(seed)
    of = "mean_unavailability" if "tested" in draw.kinds else "unavailability"
    check = draw.system.cross_check(t=T, of=of)
    draw.system.report(tmp_path / "page.html", t=T)
    page = (tmp_path / "page.html").read_text("utf-8")
    assert check.agree and f"{draw.quantity(of):.4g}"[:-1] in page and "disagree" not in page
