"""A limit on the work of a calculation. It is counted and never timed, so every machine stops at the same place."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from reliabdd.errors import TooLargeError

WORK_OF_A_SECOND = 5e7
"""Roughly. The unit of work is a state of the frontier search."""


class _Limits(threading.local):
    def __init__(self) -> None:
        self.spent = 0.0
        self.ends: list[float] = []


class _Overrun(Exception):
    """No `TooLargeError`, so that nothing on the way takes it for a lack of memory."""


_limits = _Limits()


def spend(work: float) -> None:
    if _limits.ends:
        _limits.spent += work
        if _limits.spent > min(_limits.ends):
            raise _Overrun


@contextmanager
def limited_to(work: float, refusal: str) -> Iterator[None]:
    """For the work of this thread."""
    _limits.ends.append(end := _limits.spent + work)
    try:
        yield
    except _Overrun:
        if end > min(_limits.ends):
            raise
        raise TooLargeError(refusal) from None
    finally:
        _limits.ends.pop()
