"""Random systems, each with a structure function written without reliabdd, and sums over all states."""

import importlib.util
import io
import math
import random
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import combinations
from pathlib import Path

import networkx as nx
import openpyxl
import pytest

import reliabdd as rb

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="needs the reference data in ../shared")


def close(expected, rel=1e-12):
    """Equal to a relative tolerance alone, so that small values are tested too."""
    return pytest.approx(expected, rel=rel, abs=0)


def package_files(package, pattern):
    found = importlib.util.find_spec(package)
    if found is None:
        pytest.skip(f"needs the data of {package}: pip install --no-deps {package}")
    return sorted(Path(found.origin).parent.glob(pattern))


@dataclass
class Case:
    make: object
    """Takes `order=`, and returns the system."""
    works: object
    """Takes the set of working components."""
    rng: random.Random

    @cached_property
    def system(self):
        return self.make(order="auto")

    @cached_property
    def states(self):
        names = self.system.components
        return [frozenset(up) for k in range(len(names) + 1) for up in combinations(names, k)]

    @cached_property
    def working(self):
        return {up for up in self.states if self.works(up)}

    def chance(self, states, p):
        return sum((math.prod(x if name in up else 1 - x for name, x in p.items()) for up in states), Fraction(0))

    def reliability(self, p):
        return self.chance(self.working, p)

    def birnbaum(self, p):
        return {name: self.reliability(p | {name: 1}) - self.reliability(p | {name: 0}) for name in p}

    def path_counts(self):
        return [sum(len(up) == k for up in self.working) for k in range(len(self.system.components) + 1)]

    def is_coherent(self):
        return all(up | {name} in self.working for up in self.working for name in self.system.components)

    def minimal_paths(self):
        return {up for up in self.working if not any(up - {name} in self.working for name in up)}

    def minimal_cuts(self):
        names = frozenset(self.system.components)
        down = [up for up in self.states if up not in self.working]
        return {names - up for up in down if all(up | {name} in self.working for name in names - up)}

    def fractions(self, extremes=False):
        choices = [Fraction(k, 11) for k in range(1, 11)] + [Fraction(0), Fraction(1)] * (2 * extremes)
        return {name: self.rng.choice(choices) for name in self.system.components}


def floats(values):
    return {name: float(value) for name, value in values.items()}


def random_network(seed, most=9, directed=None):
    rng = random.Random(seed)
    directed = rng.random() < 0.4 if directed is None else directed
    multi = rng.random() < 0.3
    graph = [[nx.Graph, nx.MultiGraph], [nx.DiGraph, nx.MultiDiGraph]][directed][multi]()
    failing = rng.choice([None, None, "edges", "nodes", "both"])
    count = rng.randint(2, {"nodes": most, "both": 4}.get(failing, 6))
    nodes = rng.sample([0, 1, 2, 3, "a", "b", "c", ("x", "y"), 2.5, frozenset({9}), "d", "e", "f", "g"], count)
    graph.add_nodes_from(nodes)
    valued = set(rng.sample(nodes, rng.choice([0, 0, 1, 2])))
    nx.set_node_attributes(graph, dict.fromkeys(valued, 0.5), "p")
    down_nodes = {None: valued, "edges": set()}.get(failing, set(nodes))
    links = rng.randint(count, 2 * count) if failing == "nodes" else most - len(down_nodes) - rng.choice([0, 0, 1, 3])
    for _ in range(links):
        ends = rng.sample(nodes, 2) if rng.random() < 0.95 else [rng.choice(nodes)] * 2
        graph.add_edge(
            *ends,
            **({"component": rng.choice(["duct", "pipe"])} if seed % 4 == 0 and rng.random() < 0.4 else {}),
        )
    edges = {
        e[:-1]: e[-1].get("component", e[:-1])
        for e in (graph.edges(keys=True, data=True) if multi else graph.edges(data=True))
    }
    perfect = [x for x in [*nodes, *edges] if rng.random() < 0.1]
    terminals = rng.choice([None, rng.sample(nodes, 2), rng.sample(nodes, 2), rng.sample(nodes, rng.randint(1, count))])
    sources = rng.sample(nodes, rng.randint(1, 2)) if rng.random() < 0.25 else None

    def works(up):
        alive = {v for v in nodes if v in up or v in perfect or v not in down_nodes}
        arcs = [e[:2] for e, name in edges.items() if failing == "nodes" or e in perfect or name in up]
        arcs += [] if directed else [arc[::-1] for arc in arcs]
        targets = terminals or nodes
        reached = alive.intersection(sources or targets[:1])
        while more := {v for u, v in arcs if u in reached and v in alive} - reached:
            reached |= more
        return reached.issuperset(targets)

    def make(order):
        return rb.from_graph(graph, terminals, sources=sources, failing=failing, perfect=perfect, order=order)

    return Case(make, works, rng)


def random_sets(seed):
    rng = random.Random(seed)
    sets = [set(rng.sample(range(8), rng.randint(1, 4))) for _ in range(rng.randint(1, 7))]
    if seed % 2:
        return Case(lambda order: rb.from_paths(sets, order=order), lambda up: any(s <= up for s in sets), rng)
    return Case(lambda order: rb.from_cuts(sets, order=order), lambda up: all(s & up for s in sets), rng)


def random_blocks(seed, negations=False):
    rng = random.Random(seed)
    parts = [(name, lambda up, name=name: name in up) for name in "abcdefgh"]
    for _ in range(rng.randint(2, 7)):
        kind = rng.choice(["series", "parallel", "k_of_n", "bridge", *["not"] * (2 * negations)])
        chosen = rng.choices(parts + parts[8:], k={"bridge": 5, "not": 1}.get(kind, rng.randint(2, 4)))
        if rng.random() < 0.5 and len(parts) > len(chosen):  # used up, which makes modules
            parts = [part for part in parts if part not in chosen]
        systems, tests = zip(*chosen)
        if kind == "not":
            parts.append((~rb.series(*systems), lambda up, f=tests: not f[0](up)))
        elif kind == "bridge":
            paths = [(0, 3), (1, 2), (0, 4, 2), (1, 4, 3)]
            parts.append((rb.bridge(*systems), lambda up, f=tests, s=paths: any(all(f[i](up) for i in p) for p in s)))
        else:
            k = {"series": len(chosen), "parallel": 1}.get(kind, rng.randint(0, len(chosen)))
            system = rb.k_of_n(k, *systems) if kind == "k_of_n" else getattr(rb, kind)(*systems)
            parts.append((system, lambda up, f=tests, k=k: sum(test(up) for test in f) >= k))
    return Case(lambda order: rb.series(parts[-1][0], order=order), parts[-1][1], rng)


_CONNECTIVES = {
    "and": all,
    "or": any,
    "not": lambda x: not x[0],
    "nand": lambda x: not all(x),
    "nor": lambda x: not any(x),
    "xor": lambda x: sum(x) % 2 == 1,
    "iff": lambda x: (len(x) - sum(x)) % 2 == 0,
    "imply": lambda x: not x[0] or x[1],
}


def random_fault_tree(seed):
    rng = random.Random(seed)
    names, gates = [*"abcdefg"], {}
    for i in range(rng.randint(2, 7)):
        kind = rng.choice(["and", "or", "and", "or", 2, *(list(_CONNECTIVES) if seed % 2 else [])])
        inputs = rng.sample(names[-6:] if i % 2 else names, {"not": 1, "imply": 2}.get(kind, rng.randint(2, 4)))
        gates[f"g{i}"] = kind, [rng.random() < 0.5 if rng.random() < 0.04 else x for x in inputs]
        names.append(f"g{i}")

    def works(up):
        occurs = {name: name not in up for name in "abcdefg"} | {True: True, False: False}
        for name, (kind, inputs) in gates.items():
            values = [occurs[x] for x in inputs]
            occurs[name] = sum(values) >= 2 if kind == 2 else _CONNECTIVES[kind](values)
        return not occurs[names[-1]]

    return Case(lambda order: rb.from_fault_tree(gates, names[-1], order=order), works, rng)


def random_system(seed):
    """Networks for half of the seeds; sets, blocks and fault trees for the rest."""
    makers = [random_network] * 4 + [
        random_sets,
        random_blocks,
        lambda s: random_blocks(s, True),
        random_fault_tree,
    ]
    return makers[seed % 8](seed // 8 if seed % 8 > 3 else seed // 8 * 4 + seed % 8)


def tangled_tree(events, cuts, **options):
    rng = random.Random(1)
    return rb.from_fault_tree({"top": ("or", [("and", rng.sample(range(events), 3)) for _ in range(cuts)])}, **options)


def by_key(key):
    """Name each case by this key. pytest 8.0 also asks for the name of the stand-in for no cases at all."""
    return lambda case: case.get(key) if isinstance(case, dict) else None


def book_of(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return book


def content_of(book):
    book.save(content := io.BytesIO())
    return content.getvalue()
