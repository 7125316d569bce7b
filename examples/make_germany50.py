"""Writes germany50.csv and germany50.graphml from TopoHub. See README.md here for credit and assumptions."""

import csv
from pathlib import Path

import networkx as nx
import topohub

UNAVAILABILITY_PER_KM = 4e-6

here = Path(__file__).parent
source = nx.node_link_graph(topohub.get("sndlib/germany50", use_names=True), edges="edges")
graph = nx.Graph()
graph.add_nodes_from((city, {"lon": lon, "lat": lat}) for city, (lon, lat) in source.nodes(data="pos"))
for u, v, km in source.edges(data="dist"):
    graph.add_edge(u, v, km=km, q=float(f"{km * UNAVAILABILITY_PER_KM:.3g}"))

nx.write_graphml_xml(graph, here / "germany50.graphml", named_key_ids=True)
with (here / "germany50.csv").open("w", newline="") as file:
    file.write("# SNDlib's germany50, by way of TopoHub. Each q is assumed from the length and is not measured.\n")
    rows = [(u, v, link["km"], link["q"]) for u, v, link in graph.edges(data=True)]
    csv.writer(file, lineterminator="\n").writerows([("from", "to", "km", "q"), *rows])
