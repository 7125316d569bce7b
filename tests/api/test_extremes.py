"""Extreme numbers, and small inputs that stand for vast work, get an answer or an error of ours."""

import pytest
import sympy
from oracle import close

import reliabdd as rb

x = sympy.Symbol("x")
PAND = rb.from_fault_tree({"top": ("pand", ["a", "b"])})


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: rb.exponential(10**400), "finite number"),
        (lambda: PAND.unreliability(rb.exponential(1e308), 1), "too large for a chain"),
        (lambda: PAND.mttf(rb.exponential(1e308)), "too large for a chain"),
        (lambda: rb.parallel("a", "b").mttf(rb.repairable(1, 1e308), repair=True), "too large for a chain"),
        (
            lambda: rb.component("a", rb.standby(rb.repairable(1e-3, 0.1), 3, need=2, dormant_rate=1e308)).outages(),
            "too large for a chain",
        ),
        (lambda: rb.adequacy([(1e-320, 0.9), (20, 0.9)], [5]), "orders of magnitude"),
        (lambda: rb.adequacy(((10, 0.9) for _ in range(10**9)), [5]), "100,000 units at most"),
        (lambda: rb.catalog.bridge().leading_terms(2, x * (2 - x) ** 10**9), "too large to work out"),
    ],
)
def test_refusals(ask, message):
    with pytest.raises(rb.Error, match=message):
        ask()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Capacity,MTTF,MTTR\n12," + "9" * 400 + ",60\n", "row 2: a number is too large"),
        ("Count,Capacity,FOR\n" + "99999,10,0.1\n" * 300, "row 3: adequacy takes"),
    ],
    ids=["digits", "units"],
)
def test_refusals_of_a_table(text, message, tmp_path):
    (tmp_path / "units.csv").write_text(text)
    with pytest.raises(rb.Error, match=message):
        rb.adequacy(tmp_path / "units.csv", [5])


def test_a_vast_rate_means_always_down():
    assert rb.voted(1, 2, "A", du=1e300, dd=1e-6, mttr=8, interval=8760, beta=0.1).sil(1e5).pfd_avg == close(1, 1e-9)


def test_leading_terms_of_vast_powers():
    bridge = rb.catalog.bridge()
    assert bridge.leading_terms(4, x**10**9) == sympy.O(x**5)
    assert bridge.leading_terms(2, 1 - (1 - x) ** 10**9).removeO() == 2 * 10**18 * x**2
