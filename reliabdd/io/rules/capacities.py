"""A link's capacity in a file: a number, or capacities with their probabilities, as in "0: 0.1; 10: 0.9"."""

import math
import re
from decimal import Decimal
from typing import Any

from reliabdd.errors import ModelError
from reliabdd.io.cells import cleaned, number_in, quantity_in


def capacity_in(raw: Any, decimal_mark: str | None) -> Any:
    """What is neither stays as it is. Only a flow needs it, and then refuses it by its link."""
    if isinstance(raw, dict):
        pairs = [(str(key), str(chance)) for key, chance in raw.items()]
    elif not isinstance(raw, str):
        return raw
    elif ":" not in raw:
        number = _number(raw, decimal_mark)
        return str(raw) if number is None else number
    else:
        pairs = [part.partition(":")[::2] for part in re.split(r";|,\s", raw.strip("{} ;"))]
    found = {_number(key, decimal_mark): number_in(cleaned(chance)) for key, chance in pairs}
    if None in found or None in found.values() or len(found) < len(pairs):
        return raw if isinstance(raw, dict) else str(raw)
    return {key: float(chance or 0) for key, chance in found.items()}


def _number(cell: str, decimal_mark: str | None) -> float | None:
    if cell.strip().casefold() in ("inf", "∞"):
        return math.inf
    try:
        number = quantity_in(cell if cell == cell.strip() else cleaned(cell), decimal_mark)
    except ModelError:
        return None
    if number is None or not math.isfinite(number):
        return None
    return int(number) if isinstance(number, Decimal) and cell.strip().isdigit() else float(number)
