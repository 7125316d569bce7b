"""Boolean formulas in and out, duals and compositions, against the structure function itself."""

import pickle
import random
from fractions import Fraction
from itertools import product

import networkx as nx
import pytest
import sympy
from oracle import close, random_system

import reliabdd as rb

A, B, C, D = SYMBOLS = sympy.symbols("A B C D")


def random_formula(rng, depth=3):
    if not depth:
        return rng.choice(SYMBOLS)
    kinds = {sympy.And: 2, sympy.Or: 3, sympy.Not: 1, sympy.Xor: 2, sympy.Implies: 2, sympy.Equivalent: 3, sympy.ITE: 3}
    kind = rng.choice(list(kinds))
    return kind(*(random_formula(rng, rng.randrange(depth)) for _ in range(kinds[kind])))


def states(system):
    for ups in product((True, False), repeat=len(system.components)):
        yield dict(zip(system.components, ups)), [name for name, up in zip(system.components, ups) if not up]


@pytest.mark.parametrize("seed", range(60))
def test_a_sympy_formula_in_every_place(seed):
    formula = random_formula(random.Random(seed))
    tree = rb.from_fault_tree({"top": ("or", [formula, False])})
    for system in (rb.from_expression(formula), rb.parallel(formula, False), rb.from_expression(str(formula.to_nnf()))):
        for up, failed in states(system):
            assert system.works(failed) == formula.subs({x: up.get(x.name, up.get(x, True)) for x in SYMBOLS})
    for up, failed in states(tree):
        assert tree.works(failed) != formula.subs({x: not up.get(x.name, up.get(x, True)) for x in SYMBOLS})


def test_a_symbol_beside_a_formula_is_the_same_component(tmp_path):
    system = rb.series(A, A | B) & (rb.component("C") | (A & D))
    assert system.components == ("A", "B", "C", "D") and system.reliability({A: 0.5, B: 0.5, "C": 0.5, D: 0.5}) == 0.375
    system.save(tmp_path / "saved.json")
    for again in (rb.load(tmp_path / "saved.json"), pickle.loads(pickle.dumps(system))):
        assert (again & A).polynomial() == system.polynomial()
    assert rb.series(A, B).components == (A, B)
    tree = rb.from_fault_tree({"top": ("or", [A & sympy.Symbol("g"), D]), "g": B | C | D})
    assert tree.unreliability(q=0.5) == 1 - 0.5 * (1 - 0.5 * 0.75) and len(tree.components) == 4
    with pytest.warns(rb.ModelWarning, match="from_expression"):
        rb.from_paths([[A & B]])
    with pytest.raises(rb.ModelError, match="no Boolean formula"):
        rb.series(A > 1)


def test_text_binds_as_python_does():
    a, b, c, d = sympy.symbols("a b c d")
    for text in ("a | b & ~c ^ d", "a OR b and not c xor d", "(a) | ((b & !~!c) ^ d) & True"):
        assert sympy.simplify_logic(rb.from_expression(text).structure_function() ^ (a | b & ~c ^ d)) is sympy.false
    assert rb.from_expression("'pump 1' & \"or\" & 7").components == ("pump 1", "or", "7")
    assert rb.from_expression("(" * 5000 + "a" + " & b)" * 5000).reliability(0.5) == 0.25


@pytest.mark.parametrize("text", ["", "a &", "a b", "(a", "a)", "a + b", "__import__('os').abort()", "a && b", "~", 3])
def test_text_that_is_no_formula(text):
    with pytest.raises(rb.ModelError, match="formula|needs text"):
        rb.from_expression(text)


@pytest.mark.parametrize("seed", range(120))
def test_structure_function_and_dual(seed):
    case = random_system(seed)
    system, everything = case.system, frozenset(case.system.components)
    function, dual = system.structure_function(), system.dual()
    for up in case.rng.choices(case.states, k=25):
        assert function.xreplace({sympy.Symbol(str(x)): sympy.sympify(x in up) for x in everything}) == (
            up in case.working
        )
        assert dual.works(up) != (up in case.working)
    p = case.fractions()
    assert dual.unreliability(q=p) == dual.dual().reliability(p) == case.reliability(p)
    if case.is_coherent():
        assert set(dual.minimal_paths()) == case.minimal_cuts() and set(dual.minimal_cuts()) == case.minimal_paths()


def test_a_long_structure_function_is_refused():
    with pytest.raises(rb.TooLargeError, match="to_dd"):
        rb.catalog.grid(7).structure_function()


@pytest.mark.parametrize("seed", range(40))
def test_composition(seed):
    outer, inner = random_system(seed), random_system(seed + 100)
    p = {name: inner.fractions() for name in outer.system.components}
    system = outer.system.compose(inner.system)
    values = {(a, b): value for a, own in p.items() for b, value in own.items()}
    assert system.components == tuple(values)
    assert system.reliability(values) == outer.reliability({name: inner.reliability(own) for name, own in p.items()})


def test_each_copy_has_its_values_and_common_causes(tmp_path):
    pair = rb.parallel("a", "b").with_values(q=0.01).with_common_cause(["a", "b"], beta=0.1)
    system = rb.from_graph(nx.path_graph(3)).compose(pair)
    system.save(tmp_path / "saved.json")
    assert rb.load(tmp_path / "saved.json").reliability() == close(pair.reliability() ** 2)
    assert len(system.importance().groups) == 2 and system.birnbaum()[(1, 0), "a"] > 0


@pytest.mark.parametrize(("width", "length"), list(product(range(1, 5), repeat=2)))
def test_hammocks_are_moore_and_shannons(width, length):
    hammock = rb.catalog.hammock(width, length)
    assert (min(hammock.minimal_cuts().count_by_size()), min(hammock.minimal_paths().count_by_size())) == (
        width,
        length,
    )
    turned = rb.catalog.hammock(length, width, shifted=True)
    assert len(hammock.components) == width * length and hammock.dual().poly() == turned.poly()


@pytest.mark.parametrize(("k", "n", "circular"), list(product((1, 2, 3), (2, 3, 6), (False, True))))
def test_consecutive_systems(k, n, circular):
    runs = ["".join(state) for state in product("01", repeat=n)]
    working = sum(n < k or "0" * k not in state + state * circular for state in runs)
    assert rb.catalog.consecutive(k, n, circular).reliability(Fraction(1, 2)) == Fraction(working, 2**n)
