"""Answers in symbols."""

import pytest
import sympy

import reliabdd as rb


def test_symbols_are_distinct_and_large_expansions_are_refused():
    assert len(set(rb.series(1, "1", (1,), "p_1").symbols.values())) == 4
    with pytest.raises(rb.TooLargeError, match="polynomial"):
        rb.catalog.grid(6).expression()
    wide = rb.parallel(*range(40))
    assert (
        wide.reliability(wide.symbols).subs(dict.fromkeys(wide.symbols.values(), sympy.S.Half)) == 1 - sympy.S.Half**40
    )
