"""Columns that hold no probability, such as customers or costs, and are kept for the analyses that ask for them."""

import math
import re
from decimal import Decimal
from typing import Any

from reliabdd.errors import ModelError
from reliabdd.io.cells import Numeric, decimal_mark_of, is_missing, number_in, quantity_in
from reliabdd.io.rules.vocabulary import glued
from reliabdd.model.inputs.names import doubt_about
from reliabdd.model.inputs.units import WATTS

COORDINATES = ("x", "y", "lon", "lat", "longitude", "latitude")


def kept_cells(title: str, cells: dict[int, str], decimal_mark: str | None) -> dict[int, Any]:
    """Numbers, unless most cells are words. Any other cell stays text, so that whatever needs it refuses it by name."""
    mark, is_coordinate = decimal_mark_of(cells.values()) or decimal_mark, glued(title) in COORDINATES
    numbers = {row: _number(cell, mark, is_coordinate) for row, cell in cells.items()}
    found = {row: number for row, number in numbers.items() if number is not None}
    words = sum(row not in found and not is_missing(cell) and not doubt_about(cell) for row, cell in cells.items())
    return {row: str(cell) for row, cell in cells.items()} | (found if 2 * words <= len(cells) else {})


def _number(cell: str, decimal_mark: str | None, is_coordinate: bool) -> float | None:
    try:
        # Nobody marks the thousands of a coordinate, and many have three decimals.
        number = number_in(cell) if is_coordinate else quantity_in(cell, decimal_mark)
    except ModelError:
        return None
    if number is None or not math.isfinite(number):
        return None
    is_whole = isinstance(number, Decimal) and re.fullmatch(r"-?\d+", cell)
    return int(number) if is_whole else float(number)


def in_one_power_unit(cells: dict[int, str]) -> tuple[str, dict[int, str]]:
    """Give the first cell's unit of power and the numbers in that unit, if every cell names one."""
    pairs = {row: re.split(r"(?<=\d) ?(?=[kMG]?W$)", cell) for row, cell in cells.items() if not is_missing(cell)}
    if not pairs or not all(len(pair) == 2 and re.fullmatch(r"\d+(\.\d+)?", pair[0]) for pair in pairs.values()):
        return "", cells
    power = next(iter(pairs.values()))[1]
    return power, {row: Numeric(float(x) * WATTS[unit] / WATTS[power]) for row, (x, unit) in pairs.items()}
