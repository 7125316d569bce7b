"""Numbers that describe a network's nodes and links, and are kept as their attributes."""

import math
from decimal import Decimal

from reliabdd.errors import ModelError
from reliabdd.io.cells import number_in


def exact(text: str, what: str) -> Decimal:
    number = number_in(text) if "%" not in text else None
    if not isinstance(number, Decimal) or not math.isfinite(number):
        raise ModelError(f"{what} is {text!r:.60}, which is not a number")
    return number


def number(text: str, what: str) -> float:
    return float(exact(text, what))
