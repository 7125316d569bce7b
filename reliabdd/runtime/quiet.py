"""Hiding another library's warnings, in one thread only.

`warnings.catch_warnings` swaps the filters of the whole process, so two threads can leave the wrong ones behind.
"""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any


class _ThisThread:
    """Stands in a filter where the pattern for the message would."""

    def __init__(self) -> None:
        self._thread = threading.get_ident()

    def match(self, message: str) -> bool:
        return threading.get_ident() == self._thread


@contextmanager
def warnings_hidden() -> Iterator[None]:
    filters: Any = warnings.filters
    own = ("ignore", _ThisThread(), Warning, None, 0)
    filters.insert(0, own)
    try:
        yield
    finally:
        with suppress(ValueError):  # the program has reset its filters meanwhile
            filters.remove(own)
