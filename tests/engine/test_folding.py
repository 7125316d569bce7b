"""Events at 0 or 1 are folded away before a diagram is built."""

import pytest
from oracle import close, floats, random_fault_tree, tangled_tree

from reliabdd.engine import compiled


def test_events_at_zero_or_one_are_folded():
    tree = tangled_tree(150, 400, memory="5MB")
    q = {name: 0.1 if name < 40 else float(name == 40) for name in tree.components}
    small = tree.substitute({name: not q[name] for name in tree.components if name >= 40})
    assert 0 < tree.unreliability(q=q) == close(small.unreliability(q=0.1))


@pytest.mark.parametrize("seed", range(20))
def test_folding_follows_each_set_of_values(seed, monkeypatch):
    monkeypatch.setattr(compiled, "_LEAST_TO_FOLD", 0)
    case = random_fault_tree(seed)
    for _ in range(12):
        p = case.fractions(extremes=True)
        assert case.system.reliability(floats(p)) == close(float(case.reliability(p)))
