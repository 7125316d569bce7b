"""Whole numbers by their residues modulo primes so small that doubles multiply them exactly."""

from collections.abc import Iterable
from typing import Any

import numpy as np

_PRIME_CEILING = 2**27 - 2**20


def primes_beyond(bound: int, coprime_to: int = 1) -> list[int]:
    from flint import fmpz

    primes: list[int] = []
    candidate, product = _PRIME_CEILING + 1, 1
    while product <= bound:
        candidate -= 2
        if fmpz(candidate).is_prime() and coprime_to % candidate:
            primes.append(candidate)
            product *= candidate
    return primes


def centred(numbers: Any, prime: int) -> Any:
    return (numbers + prime // 2) % prime - prime // 2


def from_residues(tables: Iterable[tuple[int, np.ndarray]]) -> Any:
    """By Chinese remainders, from a table for each prime."""
    found: Any = 0
    modulus = 1
    for prime, table in tables:
        found = found + modulus * ((table.astype(object) - found) * pow(modulus, -1, prime) % prime)
        modulus *= prime
    return centred(found, modulus)
