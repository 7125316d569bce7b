"""The value of a program, in the kind of number that its arguments have."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from types import SimpleNamespace
from typing import Any

import numpy as np

from reliabdd.errors import ModelError
from reliabdd.model.components.values import checked_value
from reliabdd.model.inputs.arguments import float_array, is_symbolic
from reliabdd.model.inputs.names import is_member, some, suggestion
from reliabdd.numerics.balls import fraction
from reliabdd.numerics.precision import SPARE_BITS, bits_of, in_sympy, is_mpmath, with_bits
from reliabdd.symbolic import writing
from reliabdd.symbolic.program_ring import Term


def bound(values: Any, symbols: Sequence[Any], names: Mapping[Any, Any]) -> dict[Any, Any]:
    """Each symbol's value, from a mapping by symbols or by names, or from one value for all."""
    if hasattr(values, "to_dict") and type(getattr(values, "index", None)).__name__ != "RangeIndex":
        values = values.to_dict()
    if not isinstance(values, Mapping):
        return dict.fromkeys(symbols, values)
    meant, found = {x.name: x for x in symbols} | dict(names) | {x: x for x in symbols}, dict[Any, Any]()
    for key, value in values.items():
        if not is_member(key, meant):
            raise ModelError(
                f"{key!r} is no symbol of the formula, and no component that has one{suggestion(key, meant)}"
            )
        if not np.array_equal(found.setdefault(meant[key], value), value) and value is not found[meant[key]]:
            raise ModelError(f"the symbol {meant[key]} is given two values, the second as {key!r}")
    if missing := [symbol for symbol in symbols if symbol not in found]:
        raise ModelError(f"no value for the symbol {some(missing)}")
    return found


def run(terms: Sequence[Term], given: dict[Any, Any], probabilities: Sequence[Any]) -> Any:
    """The `probabilities` among the symbols must lie between 0 and 1."""
    for symbol in probabilities:
        checked_value("p", given[symbol], symbol, "the symbol")
    amounts, kinds = list(given.values()), set(map(type, given.values()))
    inputs = [term[1] for term in terms if term[0] == "value"]
    if any(is_symbolic(x) and x.free_symbols for x in amounts):
        return writing.nested(terms).xreplace({symbol: in_sympy(x) for symbol, x in given.items()})
    is_exact = kinds <= {int, Fraction} and (Fraction in kinds or not kinds) and not bits_of(*inputs)
    if is_exact or (any(is_symbolic(x) or is_mpmath(x) for x in amounts) and not any(map(np.ndim, amounts))):
        return _in_sympy_numbers(terms, given, inputs)
    arrays = {symbol: float_array(x) for symbol, x in given.items()}
    for symbol in (symbol for symbol, array in arrays.items() if array is None or np.isnan(array).any()):
        raise ModelError(f"the value of {symbol} is {given[symbol]!r:.60}, which is no number")
    arguments: list[Any] = [array if np.ndim(array) else float(array) for array in arrays.values()]  # type: ignore[arg-type]
    try:
        shape = np.broadcast_shapes(*map(np.shape, arguments))
    except ValueError:
        raise ModelError("the arrays do not broadcast together") from None
    from scipy import special

    library = SimpleNamespace(**{name: getattr(np, name, None) or getattr(special, name) for name in writing.FUNCTIONS})
    places, scope = {symbol: f"x[{i}]" for i, symbol in enumerate(arrays)}, {"math": library, "x": arguments}
    found = _worked_out(terms, {x: eval(writing.source_of_value(x, places, in_c=False), scope) for x in inputs})
    return np.array(np.broadcast_to(found, shape), float) if shape else float(found)


def _in_sympy_numbers(terms: Sequence[Term], given: dict[Any, Any], inputs: list[Any]) -> Any:
    exact = {symbol: in_sympy(x) for symbol, x in given.items()}
    if bits := bits_of(*exact.values(), *inputs):
        exact = {symbol: with_bits(x, bits + SPARE_BITS) for symbol, x in exact.items()}
        found = _worked_out(terms, {x: x.xreplace(exact).evalf((bits + SPARE_BITS) // 3) for x in inputs})
        return found._to_mpmath(bits) if any(map(is_mpmath, given.values())) else with_bits(found, bits)
    values = {x: x.xreplace(exact) for x in inputs}
    if not all(x.is_Rational for x in values.values()):
        return writing.nested(terms).xreplace(exact)
    found = _worked_out(terms, {x: fraction(value) for x, value in values.items()})
    return in_sympy(found) if any(map(is_symbolic, given.values())) else found


def _worked_out(terms: Sequence[Term], inputs: Mapping[Any, Any]) -> Any:
    """Each value is let go after its last use, since it may be an array."""
    last_use = {a: place for place, term in enumerate(terms) if term[0] != "value" for a in term[1:]}
    done: dict[int, Any] = {}
    for place, (operator, *parts) in enumerate(terms):
        if operator == "value":
            done[place] = inputs[parts[0]]
            continue
        done[place] = writing.worked_out(operator, *(done[a] for a in parts))
        for a in {a for a in parts if last_use[a] == place}:
            del done[a]
    return done[len(terms) - 1]
