"""A file of any size in each format: a chain of links, or a tree of gates."""


def lines(pattern: str, count: int) -> str:
    """`pattern` for each i from 1, with j the number after it."""
    return "".join(pattern.format(i=i, j=i + 1) + "\n" for i in range(1, count + 1))


SAMPLE_FILES = {
    "edges.csv": lambda n: "From,To,Length (km),Failure rate (1/km/yr)\n" + lines("{i},{j},{j},1e-9", n),
    "gates.csv": lambda n: "Gate,Type,Inputs\n" + lines("g{i},OR,e{i};g{j}", n),
    "networkx.edgelist": lambda n: lines("{i} {j} {{'p': 0.9, 'weight': {i}}}", n),
    "pace.gr": lambda n: f"p tw {n + 1} {n}\n" + "".join(f"{i} {i + 1}\n" for i in range(1, n + 1)),
    "relnet.txt": lambda n: "p g\nT 1 2\n" + lines("e {i} {j} 0.9", n),
    "galileo.dft": lambda n: "toplevel g1;\n" + lines("g{i} or e{i} g{j}; e{i} lambda=1e-6;", n) + f"g{n + 1} prob=0;",
    "epanet.inp": lambda n: (
        "[TANKS]\n1\n[JUNCTIONS]\n" + lines("{j} 0 1", n) + "[PIPES]\n" + lines("P{i} {i} {j} 9 9", n)
    ),
    "matpower.m": lambda n: (
        f"mpc.bus = [{lines('{i} 1 2.5;', n + 1)}];\nmpc.gen = [1 0 0 0 0 0 0 1];\n"
        f"mpc.branch = [{lines('{i} {j} 0 0 0 0 0 0 0 0 1;', n)}];"
    ),
    "sndlib.txt": lambda n: f"NODES (\n{lines('n{i} ( 1 2 )', n + 1)})\nLINKS (\n{lines('L{i} ( n{i} n{j} ) 0', n)})",
    "sndlib.xml": lambda n: (
        "<network><networkStructure>"
        + lines('<node id="n{i}"/>', n + 1)
        + lines('<link id="L{i}"><source>n{i}</source><target>n{j}</target></link>', n)
        + "</networkStructure></network>"
    ),
    "xfta.xml": lambda n: (
        "<open-psa>"
        + lines('<define-gate name="g{i}"><or><event name="e{i}"/><event name="g{j}"/></or></define-gate>', n)
        + lines('<define-basic-event name="e{i}"><float value="0.1"/></define-basic-event>', n)
        + f'<define-basic-event name="g{n + 1}"/></open-psa>'
    ),
    "graph.graphml": lambda n: (
        "<graphml><graph>"
        + lines('<node id="{i}"/>', n + 1)
        + lines('<edge source="{i}" target="{j}"/>', n)
        + "</graph></graphml>"
    ),
    "graph.gml": lambda n: f"graph [{lines('node [ id {i} ]', n + 1)}{lines('edge [ source {i} target {j} ]', n)}]",
}
