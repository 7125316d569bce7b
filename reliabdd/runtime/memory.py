"""Memory budgets, and the garbage collector."""

import gc
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from numbers import Real
from pathlib import Path

from reliabdd.errors import ModelError

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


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
    import psutil

    status = psutil.virtual_memory()
    total = status.total
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            total = min(total, int(Path(path).read_text()))
    return int(min(memory or total // 2, 0.9 * min(total, status.available)))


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
