"""Memory budgets, and the garbage collector."""

import gc
import math
import re
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import lru_cache
from numbers import Real
from pathlib import Path

from reliabdd.errors import ModelError, TooLargeError

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
_READINGS_A_SECOND = 50
_BYTES_OF_AN_INPUT, _ALWAYS_GRANTED = 500, 3e7
_LIBRARIES, _THREAD = 4e8, 1.5e8


@dataclass
class Allowance:
    """A budget that the modules of one system share. What one of them keeps is gone for the others."""

    left: int
    given: bool = False
    """Whether the user set it, and so wants it used up before any work is refused."""


def parse_budget(memory: object) -> int | None:
    """Bytes from a number or from text such as "4GB" or "512 MiB"; None stays None."""
    if memory is None:
        return None
    amount = 0.0
    if isinstance(memory, str):
        if found := re.fullmatch(r"(\d+\.?\d*(?:e\d{1,2})?)\s*(?:([kmgt])(i?))?b?", memory.strip().lower()):
            power = " kmgt".index(found[2] or " ")
            amount = float(found[1]) * (1024 if found[3] else 1000) ** power
    elif isinstance(memory, Real) and not isinstance(memory, bool):
        amount = float(memory)
    if not 1 <= amount < float("inf"):
        raise ModelError(f"memory={memory!r} is no budget: give a positive number of bytes, or text like '4GB'")
    return int(amount)


def effective_budget(memory: int | None) -> int:
    """The budget asked for, or half of the machine's memory; never more than the machine can give."""
    total, available = _of_the_machine(int(time.monotonic() * _READINGS_A_SECOND))
    return int(min(memory or total // 2, 0.9 * min(total, available), _left_of_limits()))


@lru_cache(1)
def _of_the_machine(moment: int) -> tuple[int, int]:
    """Its whole memory, and what is free. Asking takes as long as solving a small system."""
    import psutil

    status = psutil.virtual_memory()
    total = status.total
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            total = min(total, int(Path(path).read_text()))
    return total, status.available


def _left_of_limits() -> float:
    """What `ulimit` leaves. It counts memory that is reserved and never used, and the libraries still to be loaded."""
    if sys.platform == "win32":
        return math.inf
    import resource

    import psutil

    limits = [resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
    if all(limit == resource.RLIM_INFINITY for limit in limits):
        return math.inf
    used = psutil.Process().memory_info()
    in_use = used.vms, getattr(used, "data", used.rss)
    left = min(limit - own for limit, own in zip(limits, in_use) if limit != resource.RLIM_INFINITY)
    return max(2**20, 0.6 * (left - _LIBRARIES * ("numba" not in sys.modules) - _THREAD))


def require_room_for_gates(inputs: int, memory: int | None, what: str, remedy: str) -> None:
    """Gates are Python objects, and are copied several times on the way to a diagram."""
    if (needed := inputs * _BYTES_OF_AN_INPUT) > _ALWAYS_GRANTED and needed > (budget := effective_budget(memory)):
        raise TooLargeError(
            f"the gates of {what} outgrow the memory budget of {in_words(budget)}: raise memory={remedy}"
        )


def resident_bytes() -> int:
    import psutil

    return psutil.Process().memory_info().rss


def in_words(size: float) -> str:
    for unit, scale in (("TB", 1e12), ("GB", 1e9), ("MB", 1e6), ("kB", 1e3)):
        if size >= scale:
            return f"{size / scale:.3g} {unit}"
    return f"{size:.0f} bytes"


@contextmanager
def collector_paused() -> Iterator[None]:
    """For building many small objects and no cycles: the collector's rounds would take half the time."""
    was_running = gc.isenabled()
    if was_running:  # or a thread could stop it just after another has started it again
        gc.disable()
    try:
        yield
    finally:
        if was_running:
            gc.enable()
