"""Independent modules of a circuit: gates whose inputs, all the way down, nothing else uses."""

from collections import Counter, defaultdict

from reliabdd.engine.circuit import Circuit, Gate


def find_modules(circuit: Circuit, root: int) -> set[int]:
    """The nodes that are modules. Regroups the circuit's "and" gates, in place, to make more of them."""
    if not _coalesce(circuit, root):
        return set(circuit.gates)
    _group_inseparable(circuit, root)
    dates = _Dates(circuit, root)
    modules = set()
    for node in dates.gates:
        if dates.encloses(node, *dates.span_below[node]):
            modules.add(node)
        if circuit.gates[node].kind == "and":
            modules.update(_group_independent(circuit, node, dates, node in modules))
    return modules


def _coalesce(circuit: Circuit, root: int) -> bool:
    """Merge each "and" into the "and" that alone uses it. True if any node is used twice."""
    gates, order = circuit.gates, circuit.bottom_up(root)
    uses = Counter(literal >> 1 for node in order for literal in gates[node].inputs)
    absorbed = set()
    for node in reversed(order):
        if gates[node].kind != "and" or node in absorbed:
            continue
        flat: dict[int, None] = {}
        stack = list(reversed(gates[node].inputs))
        while stack:
            literal = stack.pop()
            inner = gates.get(literal >> 1)
            if inner and inner.kind == "and" and not literal & 1 and uses[literal >> 1] == 1:
                absorbed.add(literal >> 1)
                stack.extend(reversed(inner.inputs))
            else:
                flat[literal] = None
        gates[node] = Gate("and", tuple(flat))
    return max(uses.values(), default=0) > 1


def _group_inseparable(circuit: Circuit, root: int) -> None:
    """Inputs that always stand together in several "and" gates become one gate."""
    gates = circuit.gates
    users = defaultdict(list)
    for node in circuit.bottom_up(root):
        for literal in gates[node].inputs:
            users[literal].append(node)
    groups = defaultdict(list)
    for literal, nodes in users.items():
        if len(nodes) > 1 and literal ^ 1 not in users and all(gates[node].kind == "and" for node in nodes):
            groups[tuple(nodes)].append(literal)
    joined = {}
    for members in groups.values():
        if len(members) > 1:
            joined.update(dict.fromkeys(members, circuit.new(Gate("and", tuple(members)))))
    for node in {node for literal in joined for node in users[literal]}:
        inputs = dict.fromkeys(joined.get(literal, literal) for literal in gates[node].inputs)
        gates[node] = Gate("and", tuple(inputs))


class _Dates:
    """When a depth-first walk meets each node (Dutuit and Rauzy, 1996)."""

    def __init__(self, circuit: Circuit, root: int) -> None:
        gates = circuit.gates
        self.gates: list[int] = []
        self._first, self._last = {root >> 1: 0}, {root >> 1: 0}
        self._left: dict[int, int] = {}
        clock = 0
        stack = [(root >> 1, iter(gates[root >> 1].inputs))]
        while stack:
            node, unvisited = stack[-1]
            for literal in unvisited:
                child, clock = literal >> 1, clock + 1
                self._last[child] = clock
                if self._first.setdefault(child, clock) == clock and child in gates:
                    stack.append((child, iter(gates[child].inputs)))
                    break
            else:
                clock += 1
                self._left[node] = clock
                self.gates.append(node)
                stack.pop()
        self.span_below: dict[int, tuple[int, int]] = {}
        for node in self.gates:
            spans = [self.span(literal >> 1) for literal in gates[node].inputs]
            self.span_below[node] = (min(span[0] for span in spans), max(span[1] for span in spans))

    def span(self, node: int) -> tuple[int, int]:
        """The first and last date of this node and all below it."""
        first, last = self._first[node], self._last[node]
        earliest, latest = self.span_below.get(node, (first, last))
        return min(first, earliest), max(last, latest)

    def encloses(self, node: int, first: int, last: int) -> bool:
        return self._first[node] < first and last < self._left[node]


def _group_independent(circuit: Circuit, node: int, dates: _Dates, is_module: bool) -> list[int]:
    """Give each independent cluster of an "and" gate's inputs a gate of its own; return the new modules."""
    inputs = circuit.gates[node].inputs
    clusters: list[list[int]] = []
    spans: list[tuple[int, int]] = []
    for first, last, place in sorted((*dates.span(literal >> 1), i) for i, literal in enumerate(inputs)):
        if spans and first <= spans[-1][1]:
            clusters[-1].append(place)
            spans[-1] = (spans[-1][0], max(last, spans[-1][1]))
        else:
            clusters.append([place])
            spans.append((first, last))
    if len(clusters) == 1:
        return []
    created = []

    def joined(literals: list[int]) -> int:
        if len(literals) == 1:
            return literals[0]
        created.append(circuit.new(Gate("and", tuple(literals))) >> 1)
        return 2 * created[-1]

    private, entangled = [], []
    for cluster, span in zip(clusters, spans):
        if dates.encloses(node, *span):
            private.append(joined([inputs[place] for place in sorted(cluster)]))
        else:
            entangled += cluster
    if private:
        regrouped = private if is_module else [joined(private), *(inputs[place] for place in sorted(entangled))]
        circuit.gates[node] = Gate("and", tuple(regrouped))
    return created
