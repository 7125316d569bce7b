"""Names and numbers as text. Whatever a name holds, it cannot steer a terminal."""

import math
from collections.abc import Mapping
from decimal import Context, Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from reliabdd.model.inputs.arguments import is_symbolic
from reliabdd.results.mathematics import FormulaText


def printable(text: str) -> str:
    """The text with control characters spelled out, so that it cannot steer a terminal."""
    return text if text.isprintable() else "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def label(name: Any) -> str:
    """A name without quotes."""
    if isinstance(name, tuple):
        return f"({', '.join(map(label, name))})"
    return printable(str(name))


def description_of(name: Any, labels: Mapping[Any, str]) -> str:
    """Its label; for a link without one, the labels of its ends; or nothing."""
    if name in labels:
        return printable(labels[name])
    if isinstance(name, tuple) and len(name) in (2, 3) and any(end in labels for end in name[:2]):
        return " – ".join(label(labels.get(end, end)) for end in name[:2])
    return ""


def labelled(name: Any, labels: Mapping[Any, str]) -> str:
    text = description_of(name, labels)
    return f"{label(name)} [{text}]" if text else label(name)


def number(value: Any, digits: int = 6) -> str:
    if isinstance(value, np.ndarray):
        return np.array2string(value.ravel(), precision=digits, threshold=4, edgeitems=1, max_line_width=200)
    if isinstance(value, Fraction) and max(abs(value.numerator), value.denominator) > 10**15:
        value = float(value)
    if is_symbolic(value) and not value.is_Float:
        return FormulaText(printable(str(value)), value)
    if not isinstance(value, float):
        return printable(str(value))
    text = f"{value:.{digits}g}"
    if text == "1" and value < 1:  # nearly sure is not sure
        return probability_text(value, 1 - value, 2) if 1 - value < 1e-3 else f"{value:.3g}"
    return text


def probability_text(value: Any, complement: Any, digits: int = 12) -> str:
    """A probability with enough digits to show how far it is from 1."""
    if not isinstance(value, float) or not 0 < complement < 1e-3:
        return number(value, digits)
    nines = -math.floor(math.log10(complement)) - 1
    if nines > 20:
        return f"1 - {complement:.6g}"
    exact = Context(prec=max(digits, nines + min(digits, 6))).subtract(Decimal(1), Decimal(complement))
    return f"{exact:f}".rstrip("0")
