"""Allocation, flows, new links and missions. Each section is followed by the jobs that it times."""

import json
import random
import statistics
from itertools import combinations

import networkx as nx
from harness import SHARED, check, duration, job, table
from jobs import timed, warmed_up
from workloads import topology


def _cases(source: str) -> list[dict]:
    data = json.loads((SHARED / "reference" / "design.json").read_text())
    return [
        case | {"paths": data["structures"][case["structure"]], "types": data["options"].get(source, case["options"])}
        for case in data["cases"]
        if case["source"] == source and (source != "fyffe" or case["name"].startswith("fyffe_w"))
    ]


def allocation() -> None:
    def seconds(source: str, task: str) -> list[float]:
        run = job(task, source, seconds=1500)
        for case in _cases(source):
            check(f"{case['name']} by {task}", run[case["name"]]["value"], case["reliability"], 1e-12)
        return [run[case["name"]]["seconds"] for case in _cases(source)]

    ours, peer = seconds("fyffe", "design.allocated"), seconds("fyffe", "design.allocated_by_repyability")
    others, published = seconds("feng", "design.allocated"), sum(case["published_seconds"] for case in _cases("feng"))
    least = min(theirs / mine for mine, theirs in zip(ours, peer))
    besides = [
        f"RePyability {duration(sum(peer))}: **{sum(peer) / sum(ours):.3g}×**, and at least {least:.3g}× on each",
        f"{published:,.0f} s as published, from another machine",
    ]
    rows = (
        [title, *(duration(f(own)) for f in (sum, statistics.median, max)), beside]
        for title, own, beside in zip(["Fyffe's 33", f"Feng's {len(others)}"], [ours, others], besides)
    )
    table("Redundancy allocation, each proved optimal", ["Instances", "In all", "Median", "Slowest", "Beside it"], rows)


def allocated(source: str) -> dict:
    rb = warmed_up()

    def solved(case: dict) -> float:
        options = dict(enumerate(case["types"], 1))
        found = rb.from_paths(case["paths"]).allocate(options, case["limits"], max_units=case["max_units"])
        return found.reliability * found.optimal

    solved(_cases(source)[0])
    return {case["name"]: timed(lambda case=case: solved(case), 1) for case in _cases(source)}


def allocated_by_repyability(source: str) -> dict:
    from repyability import NonRepairableRBD
    from repyability.rbd.redundancy_allocation import ComponentOption
    from surpyval import FixedEventProbability

    def solved(case: dict) -> float:
        costs = {
            i: [ComponentOption(str(k), x["p"], {"cost": x["cost"], "weight": x["weight"]}) for k, x in enumerate(own)]
            for i, own in enumerate(case["types"], 1)
        }
        nodes = ["s", *costs, "t"]
        blocks = NonRepairableRBD(
            list(zip(nodes, nodes[1:])), dict.fromkeys(costs, FixedEventProbability.from_params(0.1))
        )
        return float(blocks.allocate_redundancy(costs, budget=case["limits"], max_units=case["max_units"]).reliability)

    solved(_cases(source)[-1])
    return {case["name"]: timed(lambda case=case: solved(case), 1) for case in _cases(source)}


def flows() -> None:
    def row(size: int) -> list[str]:
        run = job("design.flow", size, seconds=60)
        if run.failure == "refuses":
            return [f"{size} × {size}", f"refused after {duration(run['after'])}", ""]
        return [f"{size} × {size}", run.cell(), "" if run.failure else f"{run['value']:.12g}"]

    table("A flow of 2 across a grid of unit links", ["Grid", "Time, peak memory", "R"], map(row, range(6, 12)))


def flow(size: int) -> dict:
    rb = warmed_up()

    def across(n: int) -> float:
        graph = nx.grid_2d_graph(n, n)
        nx.set_edge_attributes(graph, 1, "capacity")
        return rb.from_flow(graph, (0, 0), (n - 1, n - 1), 2).reliability(0.9)

    across(4)
    return timed(lambda: across(size))


def new_links() -> None:
    def row(terminals: list | None) -> list[str]:
        run = job("design.candidates", terminals)
        check("the best candidate", *run["best"], 1e-11)
        return [
            "two" if terminals else "all",
            duration(run["one"]),
            f"{duration(run['all'])}: {run['all'] / run['one']:.2g}×",
        ]

    table("200 new links on germany50", ["Terminals", "One value", "All candidates"], map(row, [None, [0, 49]]))


def candidates(terminals: list | None) -> dict:
    rb, graph = warmed_up(), nx.Graph(topology("sndlib/germany50").edges())
    links = dict.fromkeys(
        random.Random(0).sample([x for x in combinations(graph, 2) if x not in graph.edges], 200), 0.99
    )
    rb.catalog.grid(3).candidate_links({((0, 0), (1, 1)): 0.9}, 0.9)
    found = timed(lambda: rb.from_graph(graph, terminals).candidate_links(links, 0.99))
    link, risk = next(iter(found["value"].items()))
    one = timed(lambda: rb.from_graph(graph, terminals).unreliability(0.99))
    graph.add_edge(*link)
    return {
        "one": one["seconds"],
        "all": found["seconds"],
        "best": [risk, rb.from_graph(graph, terminals).unreliability(0.99)],
    }


def missions() -> None:
    def cell(name: str, kind: str) -> str:
        run = job("design.mission", name, kind, seconds=120)
        if run.failure:
            return run.failure
        check(f"the phases of {name}", sum(run["phases"]["value"]), run["whole"]["value"], 1e-11)
        return "; ".join(duration(run[key]["seconds"]) for key in ("whole", "phases"))

    events = {"edf9205": 165, "ftr10": 175, "edf9201": 183, "isp9604": 215, "das9207": 276}
    rows = ([name, count, cell(name, "alike"), cell(name, "varied")] for name, count in events.items())
    table("Five phases: `unreliability`; `by_phase`", ["Tree", "Events", "One tree", "Five variants of it"], rows)


def mission(name: str, kind: str) -> dict:
    """Each phase has its own rates. In a variant, a random tenth of the tree's events cannot occur."""
    rb, rng = warmed_up(), random.Random(0)
    tree = rb.load(SHARED / "aralia" / f"{name}.xml")
    tree.unreliability()
    spared = (rng.sample(tree.components, len(tree.components) // 10 * (kind == "varied")) for _ in range(5))
    phases = [
        (tree.substitute(dict.fromkeys(own, True)), 10, rb.weibull(1.5, rng.uniform(500, 2000))) for own in spared
    ]
    return {
        "whole": timed(lambda: rb.mission(phases).unreliability(), 1),
        "phases": timed(lambda: rb.mission(phases).by_phase(), 1),
    }
