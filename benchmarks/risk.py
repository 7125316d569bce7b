"""Event trees, deviates and repair. Each section is followed by the job that it times."""

import csv
import math
import re
import tempfile
from pathlib import Path

from harness import SHARED, check, duration, job, scram, table
from jobs import timed, warmed_up
from workloads import reference_cases, workload

SAMPLES = 10_000


def event_trees() -> None:
    expected = list(csv.DictReader((SHARED / "pwr" / "expected.csv").read_text().splitlines()))

    def row(path: Path) -> list[str]:
        ours, peer = job("risk.sequences", str(path)), scram(["-l", 1, path], 60)
        for own in (own for own in expected if own["file"] == path.name):
            check(own["sequence"], ours["value"][own["sequence"]], float(own["probability"]), 1e-10)
        cell = peer.failure or f"{duration(peer['wall'])}: **{peer['wall'] / ours.seconds:.3g}×**"
        return [path.name.split("_")[1], len(ours["value"]), duration(ours.seconds), cell]

    header = ["Model", "Sequences", "reliabdd", "SCRAM"]
    table("The generic PWR, reading included", header, map(row, sorted((SHARED / "pwr").glob("*.xml"))))


def sequences(path: str) -> dict:
    rb = warmed_up()
    rb.load(SHARED / "aralia" / "baobab1.xml").unreliability()
    return timed(lambda: {name: x for (_, name), x in rb.load_event_trees(path).probabilities().items()})


def deviates() -> None:
    def row(name: str, folder: str) -> list[str]:
        path = Path(folder) / f"{name}.xml"
        deviate = r'<lognormal-deviate>\g<0><float value="3"/><float value="0.95"/></lognormal-deviate>'
        path.write_text(re.sub(r"<float [^>]*/>", deviate, (SHARED / "aralia" / path.name).read_text()))
        ours = job("risk.sampled", str(path))
        peer = scram(["-l", 1, "--uncertainty", "true", "--num-trials", SAMPLES, path], 120)
        (mean, deviation), theirs = ours["value"], float(peer["report"].find(".//measure/mean").get("value"))
        error = deviation * math.sqrt(2 / SAMPLES)
        check(f"mean of {name}", theirs, mean, 0, 4 * error)
        cell = f"{duration(peer['analysis'])}: **{peer['analysis'] / ours.seconds:.3g}×**"
        return [name, duration(ours.seconds), cell, f"{abs(theirs - mean) / error:.1f}"]

    with tempfile.TemporaryDirectory() as folder:
        rows = (row(name, folder) for name in ("chinese", "baobab1", "das9601", "edf9205"))
        table("10,000 samples", ["Tree", "reliabdd", "SCRAM", "Standard errors between the means"], rows)


def sampled(path: str) -> dict:
    rb = warmed_up()
    rb.load(path).uncertainty(samples=100)
    system = rb.load(path)
    found = timed(lambda: system.uncertainty(samples=SAMPLES, seed=0).unreliability, 1)
    return found | {"value": [found["value"].mean, found["value"].deviation]}


def repair() -> None:
    def row(name: str) -> list[str]:
        run = job("risk.with_repair", name, seconds=300)
        return [name, *(f"{run[a] / run[b]:.2g}×" for a, b in (("outages", "importance"), ("saifi", "supply")))]

    header = ["Network", "`outages` over `importance`", "SAIFI and SAIDI over plain `supply`"]
    table("Repair", header, map(row, ["case2869pegase", "Net6"]))


def with_repair(name: str) -> dict:
    rb, graph = warmed_up(), workload(f"all:{name}").graph
    sources, unit = reference_cases("infrastructure")[name]["sources"], rb.repairable(mttf=990, mttr=10)
    questions = {
        "importance": lambda: dict(rb.from_graph(graph).importance(unit)),
        "outages": lambda: rb.from_graph(graph).outages(unit),
        "supply": lambda: rb.from_graph(graph, sources=sources).supply(q=0.01),
        "saifi": lambda: rb.from_graph(graph, sources=sources).supply(unit, customers=dict.fromkeys(graph, 1)).saifi,
    }
    return {key: min(timed(question)["seconds"] for _ in range(2)) for key, question in questions.items()}
