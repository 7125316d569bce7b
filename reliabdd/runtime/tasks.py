"""Independent tasks, run here, on threads, or on the user's executor."""

import os
import threading
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from typing import Any, TypeVar

from reliabdd.errors import ModelError
from reliabdd.runtime.progress import Progress, helper

Result = TypeVar("Result")

_TASKS_IN_FLIGHT = 512


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def checked_executor(executor: Any) -> Executor | None:
    if executor is not None and not hasattr(executor, "submit"):
        raise ModelError(f"executor={executor!r} is no concurrent.futures.Executor")
    return executor


def run_tasks(
    function: Callable[[Any], Result], tasks: Sequence[Any], executor: Executor | None, title: str
) -> list[Result]:
    """`function` of each task, in the order of the tasks whoever ran them."""
    checked_executor(executor)
    results: list[Result] = []
    pending: deque[Future[Result]] = deque()
    with Progress(title) as progress:
        try:
            for number, task in enumerate(tasks, 1):
                if executor is None:
                    results.append(function(task))
                else:
                    pending.append(executor.submit(function, task))
                while len(pending) > (_TASKS_IN_FLIGHT if number < len(tasks) else 0):
                    results.append(pending.popleft().result())
                    progress.update(len(results) / len(tasks))
                progress.update(len(results) / len(tasks))
        finally:
            for future in pending:
                future.cancel()
    return results


def run_on_threads(function: Callable[[Any], Result], tasks: Sequence[Any], threads: int, title: str) -> list[Result]:
    """Like `run_tasks`, for kernels, which release the GIL."""
    if threads < 2 or len(tasks) < 2:
        return run_tasks(function, tasks, None, title)
    # Helpers of a helper answer to the same event, so that Ctrl-C reaches them all.
    inherited = getattr(helper, "called_off", None)
    called_off = inherited or threading.Event()
    with ThreadPoolExecutor(threads, initializer=lambda: setattr(helper, "called_off", called_off)) as pool:
        try:
            return run_tasks(function, tasks, pool, title)
        finally:
            if inherited is None:
                called_off.set()
