"""The standard studies at size. The jobs follow the section."""

import random

import networkx as nx
import numpy as np
from harness import HERE, check, job, table
from jobs import timed, warmed_up


def studies() -> None:
    runs = {
        "The loop in examples/, with its shares": job("studies.loop"),
        "A feeder of 10,000 sections and 300 ties": job("studies.feeder", 10_000),
        "RTS-79 from its files": job("studies.rts"),
        "1,000 units of 10 to 800 MW, over a year": job("studies.units", 1000),
    }
    check("the LOLE of RTS-79", runs["RTS-79 from its files"]["value"], 9.39418, 1e-6)
    table("Standard studies", ["Study", "Time, peak memory"], ([title, run.cell()] for title, run in runs.items()))


def loop() -> dict:
    rb = warmed_up()
    return timed(lambda: rb.load(HERE.parent / "examples" / "loop.csv").sil(87_600).pfd_avg)


def feeder(count: int) -> dict:
    rb, rng, graph = warmed_up(), random.Random(0), nx.Graph()
    for v in range(1, count + 1):
        device = rng.choice([None, "fuse", "disconnect"])
        graph.add_edge(max(0, v - rng.randint(1, 4)), v, p=rb.repairable(rng.random() / 100, 2000.0), device=device)
    ties = ((rng.randrange(count // 2), rng.randrange(count // 2 + 5, count)) for _ in range(300))
    graph.add_edges_from(ties, normally_open=True)
    loads = dict.fromkeys(graph, 1)
    return timed(lambda: rb.from_graph(graph, sources=[0]).supply(customers=loads, demand=loads, switching=1e-4).saifi)


def rts() -> dict:
    rb, folder = warmed_up(), HERE.parent / "examples"
    return timed(lambda: rb.adequacy(folder / "rts79-units.csv", folder / "rts79-load.csv").lole)


def units(count: int) -> dict:
    rb, rng = warmed_up(), random.Random(0)
    listed = [(rng.randint(10, 800), 0.95) for _ in range(count)]
    return timed(lambda: rb.adequacy(listed, np.linspace(0.5, 0.93, 8760) * sum(size for size, _ in listed)).lole)
