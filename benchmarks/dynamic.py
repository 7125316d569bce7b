"""Dynamic fault trees beside Storm, and the first failure with repair. Jobs follow the sections."""

import json
import math
import random
import warnings

import networkx as nx
from harness import SHARED, check, duration, job, table
from jobs import timed, warmed_up
from workloads import topology

HARD = ["mcs.1-1-14-false", "mcs.3-2-4-false", "sf.9-6", "hecs.false-8-8"]


def dynamic_trees() -> None:
    known = json.loads((SHARED / "dft" / "expected.json").read_text())
    usual = {
        name: x["t"] for name, x in known.items() if x.get("storm_seconds") and isinstance(x["unreliability"], float)
    }

    def row(title: str, trees: dict) -> list[str]:
        ours, peer = job("dynamic.by_reliabdd", trees), job("dynamic.by_storm", trees, seconds=30)
        for name, (risk, mttf) in ours["value"].items():
            if "ftpp_standard" not in name:  # see docs/published.md
                check(name, risk, known[name]["unreliability"], 1e-7)
                check(f"the MTTF of {name}", 1 / mttf, 1 / float(known[name]["mttf"] or mttf), 1e-5)
        ratio = peer.failure or f"{duration(peer.seconds)}: **{peer.seconds / ours.seconds:.3g}×**"
        return [title, duration(ours.seconds), ratio]

    rows = [(f"The {len(usual)} trees that Storm finishes", usual)]
    rows += [(name, {f"qvbs/{name}.dft": known[f"qvbs/{name}.dft"]["t"]}) for name in HARD]
    table("Dynamic fault trees: Q and the MTTF", ["Trees", "reliabdd", "Storm"], (row(*own) for own in rows))


def first_failure() -> None:
    rows = [
        [f"16 unlike components: {name}", job("dynamic.sixteen", name).cell(), ""]
        for name in ("parallel", "8 of 16", "a wheel")
    ]
    run = job("dynamic.backbone")
    lower, upper = run["value"]
    rows.append(["germany50, the MTTF", run.cell(), f"{lower:,.0f} to {upper:,.0f}"])
    table("The first failure with repair", ["System", "Time, peak memory", "Certified"], rows)


def by_reliabdd(trees: dict) -> dict:
    rb = warmed_up()
    warnings.simplefilter("ignore", rb.ModelWarning)

    def both(name: str, t: float) -> tuple[float, float]:
        tree = rb.load(SHARED / "dft" / name)
        return tree.unreliability(t=t), tree.mttf()

    return timed(lambda: {name: both(name, t) for name, t in trees.items()})


def by_storm(trees: dict) -> dict:
    import stormpy
    from stormpy import dft

    def both(name: str, t: float) -> list[float]:
        tree = dft.prepare_for_analysis(dft.load_dft_galileo_file(str(SHARED / "dft" / name)))
        return dft.analyze_dft(tree, stormpy.parse_properties(f'Pmin=? [F<={t} "failed"]; Tmin=? [F "failed"]'))

    return timed(lambda: math.fsum(both(name, t)[0] for name, t in trees.items()))


def sixteen(name: str) -> dict:
    rb, rng = warmed_up(), random.Random(0)
    makers = {
        "parallel": lambda: rb.parallel(*range(16)),
        "8 of 16": lambda: rb.k_of_n(8, *range(16)),
        "a wheel": lambda: rb.from_graph(nx.wheel_graph(9), [1, 5]),
    }
    laws = [rb.repairable(mttf=rng.uniform(500, 50_000), mttr=rng.uniform(2, 48)) for _ in range(16)]

    def work() -> tuple[float, float]:
        system = (bare := makers[name]()).with_values(dict(zip(bare.components, laws)))
        return system.mttf(repair=True), system.unreliability(t=8760, repair=True)

    return timed(work)


def backbone() -> dict:
    rb, graph = warmed_up(), nx.Graph(topology("sndlib/germany50").edges())
    return timed(lambda: rb.from_graph(graph).bounds(rb.repairable(mttf=990, mttr=1), repair=True).mttf)
