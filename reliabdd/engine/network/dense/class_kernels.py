"""Buzacott's recursion (1980), for directed networks too, and with like vertices only counted.

Let A(S) be the chance that the source reaches all of S by the links within S. Then 1 − A(S) is the sum, over the
smaller sets T, of A(T) × the chance that no link leads from T to the rest of S.

Layout
    a set          how many vertices it has of each class, as the digits of one number. The source is in every set.
    a row          len(hint) numbers: one float, or the residues at several points
    given          flat rows, in this order: q of a link from class i, or from the source, to class j;
                   q and p of a vertex; and (t + b) / b, which turns one binomial coefficient into the next
    table[S]       the sum for S so far; and after all sets, the rows R and Q
    own            rows of scratch: for each class the chance of no link from T, and then two more
    terms, places  for one T, what it adds to each larger set, and where

Invariants
    - The table starts at zero. A(S) is `first + sign × table[S]`, so that the same pass can carry a bound on errors.
    - Residues are reduced to at most half the prime before they are multiplied, so that a product is exact.
"""

from typing import Any

import numpy as np

from reliabdd.runtime.jit import inline, kernel
from reliabdd.runtime.primitives import add_row, scale_row

Array = np.ndarray


@inline
def _times(own: Array, row: int, factors: Array, factor: int, prime: float, hint: Any) -> None:
    scale_row(own, row, own, row, factors, factor, prime, hint)


@kernel(steps=lambda sizes, is_terminal, given, table, own, terms, *_: 8 * len(terms) ** 1.6)
def push(
    sizes: Array, is_terminal: Array, given: Array, table: Array, own: Array, terms: Array, places: Array,
    digits: Array, start: int, stop: int, first: float, sign: float, prime: float, hint: Any,
) -> None:  # fmt: skip
    """Take the sets from `start` to `stop` as T."""
    classes, lanes, widest = len(sizes), len(hint), 0
    for j in range(classes):
        widest = max(widest, sizes[j] + 1)
    vertices, ratios = (classes + 1) * classes, (classes + 3) * classes
    weight, factor = classes, classes + 1
    for reached in range(start, stop):
        rest, works = reached, True
        for j in range(classes):
            digits[j], rest = rest % (sizes[j] + 1), rest // (sizes[j] + 1)
            works &= digits[j] == sizes[j] or not is_terminal[j]
        for lane in range(lanes):
            value = first + sign * table[reached * lanes + lane]
            terms[lane] = own[weight * lanes + lane] = value - prime * np.rint(value / prime) if lanes > 1 else value
        places[0], count, stride = reached, 1, 1
        for j in range(classes):
            inside, room = digits[j], sizes[j] - digits[j]
            for _ in range(inside):
                _times(own, weight, given, vertices + classes + j, prime, hint)
            for lane in range(lanes):
                own[j * lanes + lane] = given[(classes * classes + j) * lanes + lane]
            for i in range(classes if room else 0):
                for _ in range(digits[i]):
                    _times(own, j, given, i * classes + j, prime, hint)
            for more in range(1, room + 1):
                scale_row(own, factor, own, j, given, ratios + inside * widest + more, prime, hint)
                for i in range(np.uint64((more - 1) * count), np.uint64(more * count)):
                    new, place = i + np.uint64(count), places[i] + stride
                    scale_row(terms, new, terms, i, own, factor, prime, hint)
                    add_row(table, place, terms, new, hint)
                    places[new] = place
                # A vertex stays outside if it has failed, or if no link leads to it.
                scale_row(own, factor, own, j, given, vertices + classes + j, prime, hint)
                add_row(own, factor, given, vertices + j, hint)
                scale_row(own, factor, own, factor, given, ratios + inside * widest + more, prime, hint)
                _times(own, weight, own, factor, prime, hint)
            count, stride = count * (room + 1), stride * (sizes[j] + 1)
        add_row(table, len(places) + (not works), own, weight, hint)
